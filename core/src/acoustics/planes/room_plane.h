#pragma once

#include "acoustics/planes/plane_waves.h"

namespace hushfield {

/// The sound in a shoebox, with all images that lie within `farthest` metres. Beyond the walls there is
/// only the direct sound. Null if the echoes go on for so many wavelengths that this method is no saving.
std::unique_ptr<const PlaneWaves> roomPlane(const Room& room, double farthest, WeightedSources sources,
                                            double k, const PlaneGrid& grid, const Job& job);

} // namespace hushfield
