#include "design/solvers/least_squares.h"

#include "design/fields/target_probes.h"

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
    // Depth past the rounding of 32-bit samples, with 20 dB to spare, is not worth any drive.
    constexpr double lightest = 1e-19;
    double regularization = priceOfDrive;
    for (int round = 0; round < 40; ++round) {
        job.check();
        const double power = rows.totals(ridgeWeights(rows, evenRidge(rows, regularization))).squaredNorm();
        const double last = std::exchange(regularization, std::max(lightest, priceOfDrive * power));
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

LeastSquaresFit fitLeastSquares(const ProbeFields& rows, std::optional<double> regularization, double maxGain,
                                const Job& job) {
    const ProbeFields triangle = compressed(rows);
    const double chosen = regularization ? *regularization : automaticRegularization(triangle, job);
    return {boundedRidgeFit(triangle, evenRidge(triangle, chosen), maxGain, job), chosen};
}

LeastSquaresFit fitLeastSquares(const Setup& setup, double frequency, const Job& job) {
    std::vector<ProbeFields> targets;
    for (const std::vector<Probe>& probes : fillTargets(setup, frequency)) {
        targets.push_back(fieldsAt(setup, frequency, probes, job));
    }
    const DesignSettings& design = setup.scene.design;
    return fitLeastSquares(energyRows(targets),
                           setup.scene.measurement ? measuredRegularization(setup, frequency)
                                                   : design.regularization,
                           design.maxGain, job);
}

} // namespace hushfield
