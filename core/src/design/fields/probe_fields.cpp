#include "design/fields/probe_fields.h"

#include "acoustics/environment.h"
#include "design/fields/tuning.h"
#include "support/in_parallel.h"
#include "support/matrix_products.h"

#include <numeric>

namespace hushfield {
namespace {

/// A row for each channel, and a column for each probe or frequency.
using PathColumns = Eigen::Ref<const Eigen::MatrixXcd>;

std::span<Complex> elementsOf(Eigen::MatrixXcd& matrix, Eigen::Index columns) {
    return {matrix.data(), static_cast<std::size_t>(matrix.rows() * columns)};
}

/// Calls use(first probe, paths) for a few probes at a time, so that slow paths can be cancelled and many
/// channels need little memory.
template <typename Use>
void forEachSlice(const Paths& paths, double frequency, std::span<const Probe> probes, const Job& job,
                  const Use& use) {
    Eigen::MatrixXcd buffer(paths.channelCount(), std::min<Eigen::Index>(64, std::ssize(probes)));
    for (Eigen::Index first = 0; first < std::ssize(probes); first += buffer.cols()) {
        job.check();
        const Eigen::Index count = std::min(buffer.cols(), std::ssize(probes) - first);
        paths.transfer(frequency, probes.subspan(first, count), elementsOf(buffer, count));
        use(first, buffer.leftCols(count));
    }
}

/// Calls use(first frequency, paths) for as many frequencies at a time as suit the paths.
template <typename Use>
void forEachSlice(const Paths& paths, const FrequencyGrid& grid, const Probe& probe, const Use& use) {
    const int most = std::min(tuningFor(paths).binsAtOnce, grid.count);
    Eigen::MatrixXcd buffer(paths.channelCount(), most);
    for (int first = 0; first < grid.count; first += most) {
        const int count = std::min(most, grid.count - first);
        paths.spectrum({grid.first + first * grid.step, grid.step, count}, probe, elementsOf(buffer, count));
        use(first, buffer.leftCols(count));
    }
}

/// Calls use(frequency's index, first probe, paths), from several threads.
template <typename Use>
void forEachSlice(const Paths& paths, const FrequencyGrid& grid, std::span<const Probe> probes,
                  const Job& job, const Use& use) {
    if (grid.count == 1) {
        forEachSlice(paths, grid.first, probes, job,
                     [&](Eigen::Index first, const PathColumns& some) { use(0, first, some); });
        return;
    }
    forEachInParallel(probes.size(), threadsRepaid(paths, probes.size() * grid.count), [&](std::size_t row) {
        job.check();
        forEachSlice(paths, grid, probes[row], [&](int first, const PathColumns& some) {
            for (int bin = 0; bin < some.cols(); ++bin) {
                use(first + bin, static_cast<Eigen::Index>(row), some.middleCols(bin, 1));
            }
        });
    });
}

Sounds noSounds(Eigen::Index count) {
    return {Eigen::VectorXcd(count), Eigen::VectorXcd(count), Eigen::VectorXd::Zero(count)};
}

/// `weights` has a column for each of `paths`, or one for all.
void hear(const PathColumns& paths, const PathColumns& weights, Eigen::Index sources, Sounds& heard,
          Eigen::Index first) {
    const auto sum = [&](Eigen::Index from, Eigen::Index count, Eigen::VectorXcd& into) {
        const auto ownPaths = paths.middleRows(from, count);
        const auto ownWeights = weights.middleRows(from, count);
        sumProductsDown(viewOf<const Complex>(ownPaths), viewOf<const Complex>(ownWeights), &into[first],
                        &heard.apart[first]);
    };
    sum(0, sources, heard.source);
    sum(sources, paths.rows() - sources, heard.maskers);
}

/// Eigen's own does not use vectors for complex numbers.
template <typename Matrix>
double normOf(const Matrix& matrix) {
    return Eigen::VectorXd::Map(reinterpret_cast<const double*>(matrix.data()), 2 * matrix.size()).norm();
}

} // namespace

Eigen::VectorXcd ProbeFields::totals(const Eigen::VectorXcd& weights) const {
    Eigen::VectorXcd total(source.size());
    multiplyInto(total, maskers, weights);
    total += source;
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
    const Eigen::ArrayXd twice = scales.transpose().replicate(2, 1).reshaped();
    Eigen::ArrayXd::Map(reinterpret_cast<double*>(source.data()), twice.size()) *= twice;
    Eigen::ArrayXXd::Map(reinterpret_cast<double*>(maskers.data()), twice.size(), maskers.cols()).colwise() *=
        twice;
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
        fields.source.resize(probes.size());
        fields.maskers.resize(probes.size(), setup.maskerCount());
    }
    forEachSlice(*setup.paths, grid, probes, job, [&](int bin, Eigen::Index first, const PathColumns& paths) {
        ProbeFields& fields = spectrum[bin];
        for (Eigen::Index i = 0; i < paths.cols(); ++i) {
            fields.source[first + i] =
                std::inner_product(shares.begin(), shares.end(), paths.col(i).data(), Complex());
        }
        if (fields.maskers.size() > 0) { // a row of an empty matrix is an offset from a null pointer
            fields.maskers.middleRows(first, paths.cols()) =
                paths.bottomRows(fields.maskers.cols()).transpose();
        }
    });
    return spectrum;
}

std::vector<Eigen::MatrixXcd> pathMatrices(const Paths& paths, const FrequencyGrid& grid,
                                           std::span<const Probe> probes, const Job& job) {
    std::vector<Eigen::MatrixXcd> matrices(grid.count, Eigen::MatrixXcd(probes.size(), paths.channelCount()));
    forEachSlice(paths, grid, probes, job, [&](int bin, Eigen::Index first, const PathColumns& some) {
        matrices[bin].middleRows(first, some.cols()) = some.transpose();
    });
    return matrices;
}

Eigen::MatrixXcd withSourceShares(const Setup& setup,
                                  const Eigen::Ref<const Eigen::MatrixXcd>& maskerWeights) {
    Eigen::MatrixXcd weights(setup.channels.size(), maskerWeights.cols());
    for (Eigen::Index channel = 0; const double share : setup.source->shares) {
        weights.row(channel++).setConstant(share);
    }
    weights.bottomRows(maskerWeights.rows()) = maskerWeights;
    return weights;
}

Sounds heardAt(const Setup& setup, double frequency, std::span<const Probe> probes,
               const Eigen::VectorXcd& maskerWeights, const Job& job) {
    const Eigen::MatrixXcd weights = withSourceShares(setup, maskerWeights);
    Sounds heard = noSounds(std::ssize(probes));
    forEachSlice(*setup.paths, frequency, probes, job, [&](Eigen::Index first, const PathColumns& paths) {
        hear(paths, weights, setup.sourceCount(), heard, first);
    });
    return heard;
}

Sounds heardOver(const Setup& setup, const FrequencyGrid& grid, const Probe& probe,
                 const Eigen::Ref<const Eigen::MatrixXcd>& weights) {
    Sounds heard = noSounds(grid.count);
    forEachSlice(*setup.paths, grid, probe, [&](int first, const PathColumns& paths) {
        hear(paths, weights.middleCols(first, paths.cols()), setup.sourceCount(), heard, first);
    });
    return heard;
}

double meanSourceAmplitude(const ProbeFields& fields) {
    const double loudest = std::max(normOf(fields.source), 1e-12 * normOf(fields.maskers));
    return std::max(loudest / std::sqrt(fields.source.size()), 1e-50);
}

double sourceFloor(const ProbeFields& fields, bool continuous) {
    return nodeFloorShare(continuous) * meanSourceAmplitude(fields);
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
