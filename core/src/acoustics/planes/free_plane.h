#pragma once

#include "acoustics/planes/plane_waves.h"

namespace hushfield {

/// The direct sound. Sources that are far from a tile are summed at a few nodes and interpolated, which is
/// true to -200 dB of each one's own sound.
std::unique_ptr<const PlaneWaves> freePlane(WeightedSources sources, double k, const PlaneGrid& grid);

} // namespace hushfield
