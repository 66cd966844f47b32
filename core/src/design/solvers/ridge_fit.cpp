#include "design/solvers/ridge_fit.h"

#include "support/matrix_products.h"

#include <Eigen/QR>

namespace hushfield {
namespace {

Eigen::MatrixXcd solveUpper(const Eigen::MatrixXcd& upper, Eigen::MatrixXcd right) {
    upper.triangularView<Eigen::Upper>().solveInPlace(right);
    return right;
}

/// The weights that null all but the last of compressed rows.
Eigen::VectorXcd backSubstitute(const ProbeFields& triangle) {
    const Eigen::Index count = triangle.maskers.cols();
    return solveUpper(triangle.maskers.topRows(count), -triangle.source.head(count));
}

} // namespace

Eigen::MatrixXcd upperFactor(Eigen::MatrixXcd matrix) {
    const Eigen::Index size = matrix.cols();
    const Eigen::Index rank = std::min(size, matrix.rows());
    const Eigen::HouseholderQR<Eigen::Ref<Eigen::MatrixXcd>> inPlace(matrix);
    Eigen::MatrixXcd upper = Eigen::MatrixXcd::Zero(size, size);
    upper.topRows(rank) = inPlace.matrixQR().topRows(rank).triangularView<Eigen::Upper>();
    return upper;
}

ProbeFields compressed(const ProbeFields& rows) {
    const Eigen::Index count = rows.maskers.cols();
    Eigen::MatrixXcd both(rows.source.size(), count + 1);
    both.leftCols(count) = rows.maskers;
    both.col(count) = rows.source;
    const Eigen::MatrixXcd upper = upperFactor(std::move(both));
    return {upper.col(count), upper.leftCols(count)};
}

ProbeFields withRidge(ProbeFields rows, const Eigen::VectorXd& ridge) {
    ProbeFields below{Eigen::VectorXcd::Zero(ridge.size()),
                      Eigen::MatrixXcd::Zero(ridge.size(), ridge.size())};
    below.maskers.diagonal().real() = ridge.cwiseSqrt();
    rows.append(below);
    return rows;
}

Eigen::VectorXcd ridgeWeights(const ProbeFields& rows, const Eigen::VectorXd& ridge) {
    return backSubstitute(compressed(withRidge(rows, ridge)));
}

BoundedFit boundedRidgeFit(const ProbeFields& rows, const Eigen::VectorXd& ridge, double maxGain,
                           KeptLimits& kept, const Job& job) {
    constexpr int mostRounds = 40;
    const ProbeFields cost = compressed(withRidge(rows, ridge));
    BoundedFit fit{backSubstitute(cost), ridge, Eigen::VectorXd::Zero(kept.energyLimitCount())};
    if ((fit.weights.cwiseAbs2().array() <= maxGain * maxGain).all() && kept.inspect(fit.weights, job) <= 1) {
        return fit;
    }
    const Whitening whitening(cost, maxGain, kept.meanRows());
    const ProbeFields scaled = whitening.whitened(cost);
    DiscProgram terms;
    terms.addDiscs(scaled.maskers, scaled.source);
    DiscSolution solution;
    double excess = HUGE_VAL;
    for (int round = 0; round < mostRounds && excess > 1; ++round) {
        DiscProgram program{.curvature = terms.gradients * terms.gradients.transpose(),
                            .slope = terms.gradients * terms.offsets};
        whitening.addLimits(program, kept);
        solution = solveDiscProgram(program, 1e-7, job);
        fit.weights = whitening.weightsAt(solution);
        excess = kept.inspect(fit.weights, job);
    }
    fit.weights /= std::max(1.0, excess);
    fit.ridge += std::pow(whitening.depth / maxGain, 2) * solution.radiusDuals.head(ridge.size());
    fit.keptMultipliers = std::pow(whitening.depth, 2) * solution.radiusDuals.tail(kept.energyLimitCount());
    return fit;
}

Whitening::Whitening(const ProbeFields& rows, double limit, const Eigen::MatrixXcd& kept)
    : maxGain(limit), discGain(limit * (1 - 2e-8)) {
    const ProbeFields triangle = compressed(rows);
    const Eigen::Index count = rows.maskers.cols();
    const auto fitAt = [&](double trial) {
        ProbeFields all =
            withRidge(triangle, Eigen::VectorXd::Constant(count, std::pow(trial / maxGain, 2) / count));
        if (kept.size() > 0) {
            all.append({Eigen::VectorXcd::Zero(kept.rows()), trial * kept});
        }
        return compressed(all);
    };
    // The least depth at which residual, drive and change together, each over its allowance, stay below 1.
    // A bisection, to a factor of 3: it only sets a scale.
    double tooDeep = deepestResidual / 2;
    depth = 2;
    while (depth > 3 * tooDeep) {
        const double trial = std::sqrt(depth * tooDeep);
        (std::abs(fitAt(trial).source[count]) <= trial ? depth : tooDeep) = trial;
    }
    const ProbeFields fit = fitAt(depth);
    centre = backSubstitute(fit);
    basis = solveUpper(fit.maskers.topRows(count), depth * Eigen::MatrixXcd::Identity(count, count));
}

ProbeFields Whitening::whitened(const ProbeFields& rows) const {
    ProbeFields result{rows.totals(centre), Eigen::MatrixXcd(rows.maskers.rows(), basis.cols())};
    multiplyInto(result.maskers, rows.maskers, basis);
    result.source *= 1 / depth;
    result.maskers *= 1 / depth;
    return result;
}

void Whitening::addLimits(DiscProgram& program, const KeptLimits& kept) const {
    program.addDiscs((1 / discGain) * basis, (1 / discGain) * centre);
    kept.addTo(program, centre, basis);
}

Eigen::VectorXcd Whitening::weightsAt(const DiscSolution& solution) const {
    Eigen::VectorXcd weights = centre + basis * asComplex(solution.x);
    for (Complex& weight : weights) {
        if (std::abs(weight) > maxGain) {
            weight *= discGain / std::abs(weight);
        }
    }
    return weights;
}

} // namespace hushfield
