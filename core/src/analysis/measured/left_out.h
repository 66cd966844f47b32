#pragma once

#include "acoustics/zone.h"
#include "analysis/measured/played_energies.h"

// Cross-validation: a place that a design did not know stands for the space between those that it did.
namespace hushfield {

/// The microphones of a measured scene's target or kept zone, and the groups that are left out together.
struct PlaceGroups {
    ZoneKind kind = ZoneKind::target;
    /// From 0.
    std::vector<int> places;
    /// Indices into `places`.
    std::vector<std::vector<int>> groups;
    bool arePasses = false;
};

PlaceGroups placeGroups(const Measurement& measurement, ZoneKind kind);

/// Fills in `leftOut` at those places. `played` must hold them, and the kept ones.
void leaveOut(PlayedEnergies& played, const Design& design, const PlaceGroups& zone, const Job& job);

} // namespace hushfield
