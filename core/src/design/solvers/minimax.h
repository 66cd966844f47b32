#pragma once

#include "design/solvers/kept_limits.h"

namespace hushfield {

struct MinimaxFit {
    Eigen::VectorXcd weights;
    /// The worst residual of those weights over the whole targets, between the samples too.
    double worst = 1;
    /// No weights within the limits leave less than this.
    double lowerBound = 0;

    /// The points of each target that constrain the optimum, and the dual variable of each. A least-squares
    /// fit with these shares and `ridge` has the same optimum, and the same slope when a masker moves.
    std::vector<std::vector<Probe>> support;
    Eigen::VectorXd shares;
    Eigen::VectorXd ridge;
};

/// The weights within `maxGain` and `kept` with the least worst residual: to 0.03 dB of the lower bound, and
/// to 0.002 dB for a few maskers, unless rounding or a node of the source prevents it.
MinimaxFit fitMinimax(const std::vector<ZoneField>& targets, double maxGain, KeptLimits& kept,
                      const Job& job);

} // namespace hushfield
