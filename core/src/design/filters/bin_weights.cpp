#include "design/filters/bin_weights.h"

#include "design/solvers/hermitian.h"

namespace hushfield {
namespace {

BinWeights solveWithRidges(const Eigen::MatrixXcd& cost, const Eigen::VectorXd& ridges) {
    const Eigen::Index count = ridges.size();
    Eigen::MatrixXcd system = cost.bottomRightCorner(count, count);
    system.diagonal() += ridges;
    // The inverse as a product of triangles stays positive, however badly conditioned it is.
    const Eigen::MatrixXcd root = inverseCholeskyFactor(std::move(system));
    return {-(root.adjoint() * (root * cost.col(0).tail(count))), gramOf(root)};
}

/// Coordinate ascent on the Lagrange multipliers: sets each in turn to what puts its weight on the limit, or
/// to zero. False if none changed a weight by 0.1 %.
bool sweepMultipliers(BinWeights& bin, const Eigen::VectorXd& limits,
                      Eigen::Ref<Eigen::VectorXd>& multipliers) {
    bool moved = false;
    for (Eigen::Index masker = 0; masker < limits.size(); ++masker) {
        const double sensitivity = bin.inverse(masker, masker).real();
        // A weight is inversely proportional to 1 + change * sensitivity, which the floor keeps from 0.
        const double excess = std::max(-0.9, std::sqrt(std::norm(bin.weights[masker])) / limits[masker] - 1);
        const double change = std::max(-multipliers[masker], excess / sensitivity);
        if (sensitivity > 0 && std::abs(change * sensitivity) > 1e-3) {
            const Eigen::VectorXcd column = bin.inverse.col(masker);
            const double factor = change / (1 + change * sensitivity);
            bin.weights -= (factor * bin.weights[masker]) * column;
            bin.inverse.noalias() -= (factor * column) * column.adjoint();
            multipliers[masker] += change;
            moved = true;
        }
    }
    return moved;
}

} // namespace

double meanMaskerPower(const Eigen::MatrixXcd& cost) {
    return std::max(1e-30, cost.diagonal().tail(cost.rows() - 1).real().mean());
}

BinWeights solveBin(const Eigen::MatrixXcd& cost, double ridge, const Eigen::VectorXd& limits,
                    Eigen::Ref<Eigen::VectorXd> multipliers) {
    constexpr int mostSweeps = 16;
    BinWeights bin = solveWithRidges(cost, multipliers.array() + ridge);
    int sweeps = 0;
    while (sweeps < mostSweeps && sweepMultipliers(bin, limits, multipliers)) {
        ++sweeps;
    }
    return sweeps == 0 ? bin : solveWithRidges(cost, multipliers.array() + ridge);
}

double leastCostAtBin(const Eigen::MatrixXcd& cost, double maxGain) {
    // For any ridges d >= 0, the least of cost + sum d (|x|^2 - maxGain^2) is such a bound. Lighter ridges
    // give tighter ones until rounding spoils them, and each starts from the multipliers of the last.
    const Eigen::VectorXd limits = Eigen::VectorXd::Constant(cost.rows() - 1, maxGain);
    Eigen::VectorXd multipliers = Eigen::VectorXd::Zero(limits.size());
    double bound = 0;
    for (const double regularization : {1e-3, 1e-7, 1e-10, 1e-13}) {
        const double ridge = regularization * meanMaskerPower(cost);
        const Eigen::VectorXcd x = solveBin(cost, ridge, limits, multipliers).weights;
        const double slack = ((multipliers.array() + ridge) * (x.array().abs2() - maxGain * maxGain)).sum();
        const double dual = energyLeft(cost, x) + slack;
        bound = std::isfinite(dual) ? std::max(bound, dual) : bound;
    }
    return bound;
}

} // namespace hushfield
