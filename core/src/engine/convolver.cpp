#include "engine/convolver.h"

#include "engine/chunk_kernels.h"
#include "engine/spectral_sum.h"

#include <hushfield/support/fft.h>
#include <hushfield/support/units.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace hushfield {
namespace {

// One transform of a longer partition would take too much of a single tick.
constexpr int largestPartition = 4096;
// Doubling would need twice the stages, each with transforms of its own.
constexpr int partitionGrowth = 4;
// A further stage's transforms cost about as much as this many partitions.
constexpr int partitionsPerStage = 12;
// A partition up to this size is so little work that two ticks can do it all.
constexpr int largestHurried = 512;

/// The earliest tap that leaves a partition of this size a whole period in which to do its work.
constexpr int earliestTap(int partitionSize) {
    return 2 * (partitionSize - Convolver::tickSize);
}

/// The taps that a lane has in one stage.
struct LanePart {
    int lane = 0;
    /// The delay of the first.
    int from = 0;
    std::span<const double> taps;
    /// A power of two near their norm.
    double scale = 0;

    int to() const { return from + static_cast<int>(taps.size()); }
    double scaledTapAt(int delay) const {
        return delay >= from && delay < to() ? taps[delay - from] / scale : 0;
    }
};

/// Of the lanes that are not silent between the delays `from` and `to`.
std::vector<LanePart> partsBetween(std::span<const ChannelFilter> filters, int advance, int from, int to) {
    std::vector<LanePart> parts;
    for (int lane = 0; lane < std::ssize(filters); ++lane) {
        const int delay = filters[lane].delay - advance;
        const int first = std::max(delay, from);
        const int count = std::min(delay + static_cast<int>(filters[lane].taps.size()), to) - first;
        if (count > 0) {
            const auto taps = std::span(filters[lane].taps).subspan(first - delay, count);
            if (const double energy = std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0);
                energy > 0) {
                parts.push_back({lane, first, taps, std::exp2(std::round(std::log2(energy) / 2))});
            }
        }
    }
    return parts;
}

} // namespace

/// Overlap-save with partitions of one size, for the taps from `origin` up to `end`. Two lanes share each
/// transform, as its real and imaginary parts, which takes half the time of two real ones.
class Convolver::Stage {
public:
    Stage(std::span<const ChannelFilter> filters, int advance, int partitionSize, int firstTap, int end)
        : size(partitionSize), origin(firstTap), groups(2 * size / BinGroup::size),
          slots((end - origin + size - 1) / size), history(slots * groups),
          forward(2 * size, ComplexFft<float>::Direction::forward) {
        for (int i = 0; i < batchSize; ++i) {
            inverses.emplace_back(2 * size, ComplexFft<float>::Direction::inverse);
        }
        // In double, so that the stored spectra are rounded only once.
        ComplexFft<double> exact(2 * size, ComplexFft<double>::Direction::forward);
        std::vector<LanePart> parts = partsBetween(filters, advance, origin, end);
        for (std::size_t i = 0; i < parts.size(); i += 2) {
            const LanePart spare{.lane = static_cast<int>(filters.size()), .from = parts[i].from};
            addPair(parts[i], i + 1 < parts.size() ? parts[i + 1] : spare, exact);
        }
    }

    void listen(std::int64_t start, const float* input) noexcept {
        // The last whole block of input, and the one being filled.
        const std::span<std::complex<float>> window = forward.input();
        const int filled = static_cast<int>(start & (size - 1));
        std::copy_n(input, tickSize, &window[size + filled]);
        if (filled + tickSize < size) {
            return;
        }
        forward.transform();
        std::copy_n(&window[size], size, window.begin());
        newest = (newest + slots - 1) % slots;
        storeInGroups(forward.output(), &history[newest], slots);
    }

    /// Does this tick's share of the lanes, for the last whole block of input.
    void work(std::int64_t start, Convolver& owner) noexcept {
        const int sinceBlock = static_cast<int>((start + tickSize) & (size - 1));
        const std::int64_t blockStart = start + tickSize - sinceBlock - size;
        const int untilDue = origin - size + 2 * tickSize;
        const int batches = (static_cast<int>(pairs.size()) + batchSize - 1) / batchSize;
        const int last = std::min(batches, batches * (sinceBlock + tickSize) / untilDue);
        for (int batch = batches * sinceBlock / untilDue; batch < last; ++batch) {
            const std::span rest = std::span(pairs).subspan(batch * batchSize);
            // Neighbours take turns, so that every block has the same work.
            const bool looksAhead = ((blockStart & size) == 0) == (batch % 2 == 0);
            filterBlock(rest.first(std::min<std::size_t>(batchSize, rest.size())), looksAhead, blockStart,
                        owner);
        }
    }

private:
    /// The pairs that go through the past input together.
    static constexpr int batchSize = 2;

    struct Pair {
        std::array<int, 2> lanes{};
        /// The spectra are over these, so that a loud lane's rounding does not swamp a faint one.
        std::array<float, 2> scales{};
        /// The partitions in which either has taps.
        int first = 0;
        int count = 0;
        /// The first partition, what is carried, and the later partitions.
        std::vector<BinGroup> spectra;
    };

    void filterBlock(std::span<Pair> batch, bool looksAhead, std::int64_t blockStart,
                     Convolver& owner) noexcept {
        std::array<SpectralSum, batchSize> sums;
        for (std::size_t i = 0; i < batch.size(); ++i) {
            BinGroup* const spectra = batch[i].spectra.data();
            sums[i] = {.newest = (newest + batch[i].first) % slots,
                       .partitions = batch[i].count,
                       .first = spectra,
                       .later = spectra + 2 * groups,
                       .carried = spectra + groups,
                       .out = inverses[i].input().data()};
        }
        (looksAhead ? sumSpectra : finishSpectra)({history.data(), slots, groups},
                                                  std::span(sums).first(batch.size()));
        for (std::size_t i = 0; i < batch.size(); ++i) {
            inverses[i].transform();
            owner.addToRings(batch[i].lanes, batch[i].scales, blockStart + origin,
                             inverses[i].output().subspan(size));
        }
    }

    void addPair(const LanePart& real, const LanePart& imaginary, ComplexFft<double>& exact) {
        Pair pair{.lanes = {real.lane, imaginary.lane},
                  .scales = {static_cast<float>(real.scale), static_cast<float>(imaginary.scale)},
                  .first = (std::min(real.from, imaginary.from) - origin) / size};
        pair.count = (std::max(real.to(), imaginary.to()) - 1 - origin) / size + 1 - pair.first;
        pair.spectra.resize((pair.count + 1) * groups);
        for (int partition = 0; partition < pair.count; ++partition) {
            const int start = origin + (pair.first + partition) * size;
            for (int i = 0; i < size; ++i) {
                exact.input()[i] =
                    Complex(real.scaledTapAt(start + i), imaginary.scaledTapAt(start + i)) / (2.0 * size);
            }
            exact.transform();
            const std::vector<std::complex<float>> rounded(exact.output().begin(), exact.output().end());
            if (partition == 0) {
                storeInGroups(rounded, pair.spectra.data(), 1);
            } else {
                storeInGroups(rounded, &pair.spectra[2 * groups + partition - 1], pair.count - 1);
            }
        }
        pairs.push_back(std::move(pair));
    }

    int size;
    int origin;
    int groups;
    int slots;
    /// The spectra of past blocks: see SpectralSum.
    std::vector<BinGroup> history;
    int newest = 0;
    std::vector<Pair> pairs;
    ComplexFft<float> forward;
    std::vector<ComplexFft<float>> inverses;
};

Convolver::Convolver(std::span<const ChannelFilter> filters, int advance)
    : laneCount(static_cast<int>(filters.size())) {
    int earliest = std::numeric_limits<int>::max();
    int longest = 0;
    for (const ChannelFilter& filter : filters) {
        if (const int length = static_cast<int>(filter.taps.size()); length > 0) {
            earliest = std::min(earliest, filter.delay - advance);
            longest = std::max(longest, length);
            reach = std::max(reach, filter.delay - advance + length);
        }
    }
    if (earliest < 0) {
        throw std::invalid_argument("a filter's delay is too short to hide the player's buffer");
    }

    int size = tickSize;
    const auto fits = [&](int partition) {
        return (partition <= largestHurried ? partition : earliestTap(partition)) <= earliest;
    };
    while (size < std::min(longest, largestPartition) && fits(2 * size)) {
        size *= 2;
    }
    for (int end = 0; end < reach; size *= partitionGrowth) {
        const int next = size * partitionGrowth;
        const int left = std::min(longest, reach - earliestTap(next));
        const bool nextPays = next <= largestPartition && left / size - left / next > partitionsPerStage;
        const int origin = std::max(end, std::min(earliestTap(size), earliest / tickSize * tickSize));
        end = nextPays ? earliestTap(next) : reach;
        stages.emplace_back(filters, advance, size, origin, end);
        ringSize = 2 * size;
    }
    rings.resize((laneCount + 1) * ringStride());
}

Convolver::~Convolver() = default;

void Convolver::tick(std::int64_t start, const float* input, bool withOutput) noexcept {
    static_assert(tickSize == clearedRun);
    clearRuns(&rings[current], ringStride(), laneCount);
    current = static_cast<int>(start & (ringSize - 1));
    for (Stage& stage : stages) {
        stage.listen(start, input);
        if (withOutput) {
            stage.work(start, *this);
        }
    }
}

void Convolver::addToRings(std::array<int, 2> lanes, std::array<float, 2> scales, std::int64_t start,
                           std::span<const std::complex<float>> samples) noexcept {
    while (!samples.empty()) {
        const auto at = static_cast<std::size_t>(start & (ringSize - 1));
        const std::size_t count = std::min(samples.size(), ringSize - at);
        addParts(samples.first(count), scales, &rings[lanes[0] * ringStride() + at],
                 &rings[lanes[1] * ringStride() + at]);
        samples = samples.subspan(count);
        start += static_cast<std::int64_t>(count);
    }
}

} // namespace hushfield
