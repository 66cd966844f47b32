#include "design/fields/target_field.h"

namespace hushfield {

TargetField::TargetField(const Setup& arranged, double hertz, BallGrid grid, const Job& job)
    : setup(&arranged), frequency(hertz), ballGrid(std::move(grid)),
      atGrid(fieldsAt(arranged, hertz, ballGrid.probes(), job)),
      floor(sourceFloor(atGrid, ballGrid.isContinuous())) {
    findNodes(job);
    atGrid.scaleRows(residualScales(atGrid));
}

// Where the source dips, the residual has peaks far narrower than the samples.
void TargetField::findNodes(const Job& job) {
    const Eigen::VectorXd quietness = residualScales(atGrid);
    if (!ballGrid.isContinuous() || quietness.maxCoeff() * meanSourceAmplitude(atGrid) < 3) {
        return;
    }
    // The dips are found on a function that, unlike the quietness, is smooth at a node.
    const double loudest = atGrid.source.cwiseAbs2().maxCoeff();
    const auto dip = [&](const Eigen::VectorXcd& source) {
        return Eigen::VectorXd(loudest / (source.cwiseAbs2().array() + 0.1 * loudest));
    };
    const auto between = [&](std::span<const Probe> probes, std::span<double> out) {
        std::ranges::copy(dip(fieldsAt(*setup, frequency, probes, job).source), out.begin());
    };
    const Eigen::VectorXd sampledDip = dip(atGrid.source);
    const std::vector<Probe> dips =
        probesOf(ballGrid.peaks({sampledDip.data(), ballGrid.probes().size()}, between, 16, 1e-6, job));
    const ProbeFields atDips = fieldsAt(*setup, frequency, dips, job);
    hasNode = (atDips.source.cwiseAbs().array() <= floor).any();
    ballGrid.addSuspects(dips);
    atGrid.append(atDips);
}

ProbeFields TargetField::at(std::span<const Probe> probes, const Job& job) const {
    return relativeToSource(fieldsAt(*setup, frequency, probes, job), floor);
}

std::vector<Peak> TargetField::peaks(const Eigen::VectorXcd& weights, double tolerance,
                                     const Job& job) const {
    const Eigen::VectorXd residuals = atGrid.amplitudes(weights);
    const auto between = [&](std::span<const Probe> probes, std::span<double> out) {
        std::ranges::copy(at(probes, job).amplitudes(weights), out.begin());
    };
    // An optimal design has up to two equal peaks for each masker, and a ring counts many times.
    const int limit = 32 + 4 * static_cast<int>(weights.size()) + static_cast<int>(residuals.size()) / 40;
    return ballGrid.peaks({residuals.data(), ballGrid.probes().size()}, between, limit, tolerance, job);
}

std::vector<TargetField> targetFields(const Setup& setup, double frequency, const Job& job) {
    std::vector<TargetField> fields;
    for (BallGrid& grid : targetGrids(setup, frequency)) {
        fields.emplace_back(setup, frequency, std::move(grid), job);
    }
    return fields;
}

Peak worstPeak(const std::vector<TargetField>& fields, const Eigen::VectorXcd& weights, const Job& job) {
    Peak worst{.value = -1};
    for (const TargetField& field : fields) {
        const std::vector<Peak> peaks = field.peaks(weights, 2e-5, job);
        if (!peaks.empty() && peaks.front().value > worst.value) {
            worst = peaks.front();
        }
    }
    worst.value = std::max(worst.value, 0.0);
    return worst;
}

} // namespace hushfield
