#pragma once

#include <hushfield/design/setup.h>

#include <Eigen/Core>

namespace hushfield {

/// The weights within maxGain and the kept zones' limit that leave the least residual in the bad trials,
/// about the 95th percentile, when the maskers and the medium are off by the scene's tolerances. That is the
/// worst residual in the free field, and the mean one where there are echoes. `regularization` adds to what
/// the tolerances ask, as it would in least squares.
Eigen::VectorXcd robustWeights(const Setup& setup, double frequency, double regularization, const Job& job);

} // namespace hushfield
