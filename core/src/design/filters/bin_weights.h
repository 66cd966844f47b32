#pragma once

#include "design/filters/band_cost.h"

namespace hushfield {

/// The best weights at one bin, for filters of any length.
struct BinWeights {
    Eigen::VectorXcd weights;
    /// Of the maskers' part of the cost, with the ridge and the multipliers on its diagonal.
    Eigen::MatrixXcd inverse;
};

/// The mean power of the maskers' paths, to which a regularisation is relative.
double meanMaskerPower(const Eigen::MatrixXcd& cost);

/// Minimises the cost plus ridge |x|^2 with each |x| at or near its limit or below. `multipliers` are the
/// further ridges that hold them there: a first guess on the way in.
BinWeights solveBin(const Eigen::MatrixXcd& cost, double ridge, const Eigen::VectorXd& limits,
                    Eigen::Ref<Eigen::VectorXd> multipliers);

/// No weights within `maxGain` cost less than this.
double leastCostAtBin(const Eigen::MatrixXcd& cost, double maxGain);

} // namespace hushfield
