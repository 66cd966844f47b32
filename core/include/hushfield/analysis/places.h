#pragma once

#include <hushfield/scene/scene.h>
#include <hushfield/support/problem.h>

namespace hushfield {

/// Whether a measurement has the places that its targets need. With no target, that is a ball of 0.1 m.
struct PlaceAdvice {
    enum class Spread { unknown, line, plane, volume };

    /// Those that are designed on.
    int measured = 0;
    /// For these maskers, at the signal's highest frequency.
    int needed = 0;
    /// Known only if all the places have positions.
    Spread spread = Spread::unknown;
    /// Where to put each microphone for the next pass. Places without positions count as put where advised.
    std::vector<Vec3> next;
    std::vector<Problem> warnings;
};

/// The scene must have a measurement.
PlaceAdvice advisePlaces(const Scene& scene);

/// Before any pass: a place in the targets for each live microphone. None if there is no target.
std::vector<Vec3> firstPlaces(const Scene& scene);

} // namespace hushfield
