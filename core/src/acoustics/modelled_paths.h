#pragma once

#include "acoustics/planes/plane_waves.h"

namespace hushfield {

/// The library's own free field and room, which know more than what a program's own Paths must offer.
class ModelledPaths : public Paths {
public:
    /// A whole grid, far faster than its points one by one. Null if it would be no faster.
    virtual std::unique_ptr<const PlaneWaves> onPlane(double frequency, const DrivenChannels& driven,
                                                      const PlaneGrid& grid, const Job& job) const = 0;

    /// The same model, for loudspeakers that stand elsewhere.
    virtual std::shared_ptr<const Paths> from(std::vector<Vec3> loudspeakers) const = 0;

    /// Quicker paths, whose spectrum() is wrong by about `errorDb`. Null if there are none.
    virtual std::shared_ptr<const Paths> coarsened(double /*errorDb*/) const { return nullptr; }
};

/// Null for measured paths and a program's own.
inline const ModelledPaths* asModelled(const Paths& paths) {
    return dynamic_cast<const ModelledPaths*>(&paths);
}

} // namespace hushfield
