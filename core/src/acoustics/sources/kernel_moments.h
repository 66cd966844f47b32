#pragma once

#include <hushfield/scene/profile.h>

namespace hushfield {

/// Corrects the kernels' weights until their moments up to the third are those of the samples, each of which
/// stands for `cellVolume`. These moments decide the sound outside, and least squares alone gets them only
/// to about the fit's error. `variance` is that of one kernel along an axis.
void matchMoments(std::vector<WeightedPoint>& kernels, double variance,
                  const std::vector<WeightedPoint>& samples, double cellVolume);

} // namespace hushfield
