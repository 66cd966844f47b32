#pragma once

#include <hushfield/scene/scene.h>

namespace hushfield {

enum class Role { source, masker };

/// One loudspeaker, as an ideal point source, and the output that drives it.
struct Channel {
    Role role = Role::masker;
    /// Means nothing in a measured scene that gives no positions.
    Vec3 position;
    std::string name;
    /// From 1. Past 64, the scene can be solved but not played.
    int output = 1;
    Wiring wiring;
    /// Above 0 for the ideal masking shell, which acts outside itself as a point source at its centre.
    double shellRadius = 0;
};

} // namespace hushfield
