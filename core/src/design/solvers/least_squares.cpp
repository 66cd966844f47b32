#include "design/solvers/least_squares.h"

#include "design/fields/zone_field.h"

#include <hushfield/design/cross_validation.h>

#include <utility>

namespace hushfield {
namespace {

Eigen::VectorXd evenRidge(const ProbeFields& rows, double regularization) {
    // Never quite 0, so that the fit is defined even for maskers that coincide or are silent.
    const double least = deepestResidual * deepestResidual;
    return Eigen::VectorXd::Constant(rows.maskers.cols(),
                                     std::max(regularization, least) * std::max(meanPathPower(rows), least));
}

double automaticRegularization(const ProbeFields& rows, const Job& job) {
    // Depth past the rounding of 32-bit samples, with 20 dB to spare, justifies no larger weights.
    constexpr double lightest = 1e-19;
    double regularization = drivePenalty;
    // A fixed-point iteration, which falls until a round changes it by under 2 %.
    for (int round = 0; round < 40; ++round) {
        job.check();
        const double power = rows.totals(ridgeWeights(rows, evenRidge(rows, regularization))).squaredNorm();
        const double last = std::exchange(regularization, std::max(lightest, drivePenalty * power));
        if (regularization > 0.98 * last) {
            break;
        }
    }
    return regularization;
}

} // namespace

double energyScale(const ProbeFields& target, std::size_t count) {
    return 1 / (std::sqrt(target.source.size() * count) * meanSourceAmplitude(target));
}

ProbeFields energyRows(const std::vector<ProbeFields>& targets) {
    ProbeFields rows;
    for (ProbeFields target : targets) {
        target.scaleRows(
            Eigen::VectorXd::Constant(target.source.size(), energyScale(target, targets.size())));
        rows.append(target);
    }
    return rows;
}

double meanPathPower(const ProbeFields& rows) {
    return rows.maskers.squaredNorm() / rows.maskers.cols();
}

std::optional<double> regularizationFor(const Setup& setup, double frequency) {
    return setup.scene.measurement ? measuredRegularization(setup, frequency)
                                   : setup.scene.design.regularization;
}

LeastSquaresFit fitLeastSquares(const ProbeFields& rows, std::optional<double> regularization, double maxGain,
                                KeptLimits& kept, const Job& job) {
    const ProbeFields triangle = compressed(rows);
    const auto fitWith = [&](double chosen) {
        return LeastSquaresFit{boundedRidgeFit(triangle, evenRidge(triangle, chosen), maxGain, kept, job),
                               chosen};
    };
    LeastSquaresFit fit = fitWith(regularization ? *regularization : automaticRegularization(triangle, job));
    // A kept zone raises the residual, and with it the automatic regularisation.
    for (int round = 0; round < 6 && !regularization && !kept.empty(); ++round) {
        const double due = drivePenalty * triangle.totals(fit.weights).squaredNorm();
        if (due < 1.2 * fit.regularization) {
            break;
        }
        fit = fitWith(due);
    }
    return fit;
}

LeastSquaresFit fitLeastSquares(const Setup& setup, double frequency, const Job& job) {
    std::vector<ProbeFields> targets;
    for (const Zone& zone : targetZones(setup)) {
        targets.push_back(fieldsAt(setup, frequency, zone.fill(frequency), job));
    }
    KeptLimits kept(setup, frequency, job);
    return fitLeastSquares(energyRows(targets), regularizationFor(setup, frequency),
                           setup.scene.design.maxGain, kept, job);
}

} // namespace hushfield
