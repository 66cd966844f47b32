#include "design/fields/probe_fields.h"

#include "acoustics/environment.h"

#include <functional>

namespace hushfield {
namespace {

/// Takes a frequency's index, a probe's index and the path from each channel.
using PathSink = std::function<void(int, Eigen::Index, const Complex*)>;

void forEachPathRow(const Paths& paths, const FrequencyGrid& grid, std::span<const Probe> probes,
                    const Job& job, const PathSink& sink) {
    // A few probes at a time, so that slow paths can be cancelled and many channels need little memory.
    const std::size_t slice = grid.count == 1 ? 64 : 1;
    const std::size_t width = paths.channelCount();
    std::vector<Complex> buffer(std::min(slice, probes.size()) * grid.count * width);
    for (std::size_t first = 0; first < probes.size(); first += slice) {
        job.check();
        const auto some = probes.subspan(first, std::min(slice, probes.size() - first));
        if (grid.count == 1) {
            paths.transfer(grid.first, some, std::span(buffer).first(some.size() * width));
        } else {
            paths.spectrum(grid, some.front(), buffer);
        }
        for (int bin = 0; bin < grid.count; ++bin) {
            for (std::size_t i = 0; i < some.size(); ++i) {
                sink(bin, static_cast<Eigen::Index>(first + i), buffer.data() + (bin + i) * width);
            }
        }
    }
}

} // namespace

Eigen::VectorXcd ProbeFields::totals(const Eigen::VectorXcd& weights) const {
    Eigen::VectorXcd total = source;
    total.noalias() += maskers * weights;
    return total;
}

Eigen::VectorXd ProbeFields::amplitudes(const Eigen::VectorXcd& weights) const {
    return totals(weights).cwiseAbs2().cwiseSqrt();
}

void ProbeFields::append(const ProbeFields& below) {
    const Eigen::Index added = below.source.size();
    source.conservativeResize(source.size() + added);
    maskers.conservativeResize(source.size(), below.maskers.cols());
    source.tail(added) = below.source;
    if (maskers.size() > 0) {
        maskers.bottomRows(added) = below.maskers;
    }
}

void ProbeFields::scaleRows(const Eigen::VectorXd& scales) {
    source = scales.asDiagonal() * source;
    maskers = scales.asDiagonal() * maskers;
}

ProbeFields ProbeFields::rowsAt(const std::vector<Eigen::Index>& rows) const {
    return {source(rows), maskers(rows, Eigen::all)};
}

ProbeFields fieldsAt(const Setup& setup, double frequency, std::span<const Probe> probes, const Job& job) {
    return std::move(fieldsOver(setup, {frequency, 0, 1}, probes, job).front());
}

std::vector<ProbeFields> fieldsOver(const Setup& setup, const FrequencyGrid& grid,
                                    std::span<const Probe> probes, const Job& job) {
    const std::vector<double>& shares = setup.source->shares;
    std::vector<ProbeFields> spectrum(grid.count);
    for (ProbeFields& fields : spectrum) {
        fields.source.setZero(probes.size());
        fields.maskers.resize(probes.size(), setup.maskerCount());
    }
    forEachPathRow(*setup.paths, grid, probes, job, [&](int bin, Eigen::Index row, const Complex* path) {
        ProbeFields& fields = spectrum[bin];
        for (const double share : shares) {
            fields.source[row] += share * *path++;
        }
        if (fields.maskers.size() > 0) { // a row of an empty matrix is an offset from a null pointer
            fields.maskers.row(row) = Eigen::RowVectorXcd::Map(path, fields.maskers.cols());
        }
    });
    return spectrum;
}

std::vector<Eigen::MatrixXcd> pathMatrices(const Paths& paths, const FrequencyGrid& grid,
                                           std::span<const Probe> probes, const Job& job) {
    std::vector<Eigen::MatrixXcd> matrices(grid.count, Eigen::MatrixXcd(probes.size(), paths.channelCount()));
    forEachPathRow(paths, grid, probes, job, [&](int bin, Eigen::Index row, const Complex* path) {
        matrices[bin].row(row) = Eigen::RowVectorXcd::Map(path, matrices[bin].cols());
    });
    return matrices;
}

double meanSourceAmplitude(const ProbeFields& fields) {
    const double loudest = std::max(fields.source.norm(), 1e-12 * fields.maskers.norm());
    return std::max(loudest / std::sqrt(fields.source.size()), 1e-50);
}

double sourceFloor(const ProbeFields& fields, bool continuous) {
    // A search of a ball finds any node, so -40 dB. Separate probes need only a guard against 0 / 0.
    return (continuous ? 1e-2 : 1e-6) * meanSourceAmplitude(fields);
}

Eigen::VectorXd inverseSourceAmplitudes(const ProbeFields& fields, double floor) {
    return fields.source.cwiseAbs2().cwiseSqrt().cwiseMax(floor).cwiseInverse();
}

ProbeFields relativeToSource(ProbeFields fields, double floor) {
    fields.scaleRows(inverseSourceAmplitudes(fields, floor));
    return fields;
}

std::optional<Eigen::VectorXcd> maskerWeightsOf(const Setup& setup, std::span<const Complex> weights) {
    const std::vector<double>& shares = setup.source->shares;
    const auto largest = std::ranges::max_element(shares, {}, [](double share) { return std::abs(share); });
    const Complex carried = weights[largest - shares.begin()];
    if (std::abs(carried) < 1e-290) {
        return std::nullopt;
    }
    return Eigen::VectorXcd(Eigen::VectorXcd::Map(weights.data() + shares.size(), setup.maskerCount()) *
                            (*largest / carried));
}

Setup inFreeField(Setup setup) {
    setup.paths = freeFieldPaths(positionsOf(setup.channels), setup.speed);
    return setup;
}

} // namespace hushfield
