#include "design/probe_fields.h"

namespace hushfield {

ProbeFields fieldsAt(const Setup& setup, double frequency, std::span<const Probe> probes, const Job& job) {
    constexpr std::size_t slice = 64;
    const auto rows = static_cast<Eigen::Index>(probes.size());
    const std::size_t width = setup.paths->channelCount();
    const int sources = setup.sourceCount();
    ProbeFields fields{Eigen::VectorXcd::Zero(rows), Eigen::MatrixXcd(rows, setup.maskerCount())};
    std::vector<Complex> paths(std::min(slice, probes.size()) * width);
    for (std::size_t first = 0; first < probes.size(); first += slice) {
        job.check();
        const auto some = probes.subspan(first, std::min(slice, probes.size() - first));
        setup.paths->transfer(frequency, some, std::span(paths).first(some.size() * width));
        for (std::size_t i = 0; i < some.size(); ++i) {
            const Complex* row = &paths[i * width];
            for (int channel = 0; channel < sources; ++channel) {
                fields.source[first + i] += setup.source->shares[channel] * row[channel];
            }
            for (Eigen::Index masker = 0; masker < fields.maskers.cols(); ++masker) {
                fields.maskers(first + i, masker) = row[sources + masker];
            }
        }
    }
    return fields;
}

double sourceFloor(const Eigen::VectorXcd& source, bool continuous) {
    const double mean = source.norm() / std::sqrt(source.size());
    return std::max((continuous ? 1e-2 : 1e-9) * mean, 1e-100);
}

ProbeFields relativeToSource(ProbeFields fields, double floor) {
    const Eigen::VectorXd scale = fields.source.cwiseAbs2().cwiseSqrt().cwiseMax(floor).cwiseInverse();
    fields.source = scale.asDiagonal() * fields.source;
    fields.maskers = scale.asDiagonal() * fields.maskers;
    return fields;
}

std::optional<Eigen::VectorXcd> maskerWeightsOf(const Setup& setup, const Tone& tone) {
    const std::vector<double>& shares = setup.source->shares;
    const auto largest =
        std::max_element(shares.begin(), shares.end(), [](double a, double b) { return a * a < b * b; });
    const Complex carried = tone.weights[largest - shares.begin()];
    if (tone.selfMasking || std::abs(carried) < 1e-290) {
        return std::nullopt;
    }
    const Eigen::Map<const Eigen::VectorXcd> weights(tone.weights.data() + shares.size(),
                                                     setup.maskerCount());
    return Eigen::VectorXcd(weights * (*largest / carried));
}

} // namespace hushfield
