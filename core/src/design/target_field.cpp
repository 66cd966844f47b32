#include "design/target_field.h"

namespace hushfield {

TargetField::TargetField(const Setup& arranged, double hertz, BallGrid grid, const Job& job)
    : setup(&arranged), frequency(hertz), ballGrid(std::move(grid)),
      atGrid(fieldsAt(arranged, hertz, ballGrid.probes(), job)),
      floor(sourceFloor(atGrid.source, ballGrid.isContinuous())) {
    atGrid = relativeToSource(std::move(atGrid), floor);
}

ProbeFields TargetField::at(std::span<const Probe> probes, const Job& job) const {
    return relativeToSource(fieldsAt(*setup, frequency, probes, job), floor);
}

std::vector<Peak> TargetField::peaks(const Eigen::VectorXcd& weights, double tolerance,
                                     const Job& job) const {
    const Eigen::VectorXd residuals = totalAmplitudes(atGrid, weights);
    const auto between = [&](std::span<const Probe> probes, std::span<double> out) {
        const Eigen::VectorXd values = totalAmplitudes(at(probes, job), weights);
        std::copy(values.begin(), values.end(), out.begin());
    };
    // An optimal design has up to two equal peaks for each masker.
    const int limit = 16 + 3 * static_cast<int>(weights.size());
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

Eigen::VectorXd totalAmplitudes(const ProbeFields& fields, const Eigen::VectorXcd& weights) {
    Eigen::VectorXcd total = fields.source;
    total.noalias() += fields.maskers * weights;
    return total.cwiseAbs2().cwiseSqrt();
}

} // namespace hushfield
