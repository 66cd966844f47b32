#pragma once

#include <hushfield/support/job.h>

#include <Eigen/Core>
#include <vector>

namespace hushfield {

/// The signals nearest to `wanted` that are silent after the first `share` of their period.
///
/// Both have a row for each signal, and a column for each of some neighbouring bins of a transform. A
/// deviation d in a bin costs d* C d, with that bin's positive definite C from `costs`. Solved by conjugate
/// gradients, preconditioned with the inverse of C.
Eigen::MatrixXcd fitWithinTime(const Eigen::MatrixXcd& wanted, const std::vector<Eigen::MatrixXcd>& costs,
                               double share, const Job& job);

} // namespace hushfield
