#include "engine/convolver.h"

#include "engine/spectral_sum.h"

#include <hushfield/support/fft.h>

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace hushfield {
namespace {

// One transform of a longer partition would take too much of a single tick.
constexpr int largestPartition = 4096;
// Doubling would need twice the stages, each with transforms of its own.
constexpr int partitionGrowth = 4;
// A further stage's transforms cost about as much as this many partitions.
constexpr int partitionsPerStage = 8;

/// The earliest tap that leaves a partition of this size a whole period in which to do its work.
constexpr int earliestTap(int partitionSize) {
    return 2 * (partitionSize - Convolver::tickSize);
}

/// The spectrum's last bin is real, like its first, and is kept as the first one's imaginary part.
template <typename Real>
void storeInGroups(std::span<std::complex<Real>> spectrum, BinGroup* groups, int stride) {
    const int count = static_cast<int>(spectrum.size()) / BinGroup::size;
    for (int group = 0; group < count; ++group) {
        BinGroup& bins = groups[group * stride];
        for (int bin = 0; bin < BinGroup::size; ++bin) {
            bins.real[bin] = static_cast<float>(spectrum[group * BinGroup::size + bin].real());
            bins.imag[bin] = static_cast<float>(spectrum[group * BinGroup::size + bin].imag());
        }
    }
    groups->imag[0] = static_cast<float>(spectrum.back().real());
}

void addTick(float* __restrict sum, const float* __restrict samples) {
    for (int i = 0; i < Convolver::tickSize; ++i) {
        sum[i] += samples[i];
    }
}

} // namespace

/// Overlap-save with partitions of one size, for the taps from earliestTap(size) up to `end`.
class Convolver::Stage {
public:
    Stage(std::span<const ChannelFilter> filters, int advance, int partitionSize, int end)
        : size(partitionSize), groups(size / BinGroup::size),
          slots((end - earliestTap(size) + size - 1) / size), window(2 * size), history(2 * slots * groups),
          fft(2 * size) {
        // In double, so that the stored spectra are rounded only once.
        RealFft<double> exact(2 * size);
        for (int lane = 0; lane < static_cast<int>(filters.size()); ++lane) {
            addLane(lane, filters[lane].taps, filters[lane].delay - advance, end, exact);
        }
    }

    void listen(std::int64_t start, const float* input) noexcept {
        const int filled = static_cast<int>(start & (size - 1));
        std::copy_n(input, tickSize, &window[size + filled]);
        if (filled + tickSize < size) {
            return;
        }
        std::ranges::copy(window, fft.samples().begin());
        std::copy_n(&window[size], size, window.begin());
        fft.forward();
        newest = (newest + slots - 1) % slots;
        storeInGroups(fft.spectrum(), &history[newest], 2 * slots);
        storeInGroups(fft.spectrum(), &history[newest + slots], 2 * slots);
    }

    /// Does this tick's share of the lanes, for the last whole block of input.
    void work(std::int64_t start, Convolver& owner) noexcept {
        const int sinceBlock = static_cast<int>((start + tickSize) & (size - 1));
        const std::int64_t blockStart = start + tickSize - sinceBlock - size;
        const std::size_t first = lanes.size() * sinceBlock / size;
        const std::size_t last = lanes.size() * (sinceBlock + tickSize) / size;
        for (std::size_t i = first; i < last; ++i) {
            filterBlock(lanes[i]);
            owner.addToRing(lanes[i].index, blockStart + earliestTap(size), fft.samples().subspan(size));
        }
    }

private:
    /// The partitions in which a lane has taps.
    struct Lane {
        int index = 0;
        int first = 0;
        int count = 0;
        std::vector<BinGroup> spectra;
    };

    void addLane(int index, std::span<const double> taps, int delay, int end, RealFft<double>& exact) {
        const int origin = earliestTap(size);
        const int from = std::max(delay, origin);
        const int to = std::min(delay + static_cast<int>(taps.size()), end);
        if (from >= to) {
            return;
        }
        Lane lane{.index = index, .first = (from - origin) / size};
        lane.count = (to - 1 - origin) / size + 1 - lane.first;
        lane.spectra.resize(lane.count * groups);
        for (int partition = 0; partition < lane.count; ++partition) {
            const int start = origin + (lane.first + partition) * size;
            const std::span<double> samples = exact.samples();
            std::ranges::fill(samples, 0.0);
            for (int tap = std::max(from, start); tap < std::min(to, start + size); ++tap) {
                samples[tap - start] = taps[tap - delay] / (2 * size);
            }
            exact.forward();
            storeInGroups(exact.spectrum(), &lane.spectra[partition], lane.count);
        }
        lanes.push_back(std::move(lane));
    }

    void filterBlock(const Lane& lane) noexcept {
        const BinGroup* input = &history[newest + lane.first];
        const std::span<std::complex<float>> spectrum = fft.spectrum();
        sumSpectra({input, 2 * slots, lane.spectra.data(), lane.count, groups}, spectrum.data());
        float lowest = 0;
        float highest = 0;
        for (int partition = 0; partition < lane.count; ++partition) {
            lowest += input[partition].real[0] * lane.spectra[partition].real[0];
            highest += input[partition].imag[0] * lane.spectra[partition].imag[0];
        }
        spectrum.front() = lowest;
        spectrum.back() = highest;
        fft.inverse();
    }

    int size;
    int groups;
    int slots;
    /// The last whole block of input, and the one being filled.
    std::vector<float> window;
    /// The spectra of past blocks, newest first. Each is there twice, so that no run of them wraps.
    std::vector<BinGroup> history;
    int newest = 0;
    std::vector<Lane> lanes;
    RealFft<float> fft;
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
    while (size < std::min(longest, largestPartition) && earliestTap(2 * size) <= earliest) {
        size *= 2;
    }
    for (int end = 0; end < reach; size *= partitionGrowth) {
        const int next = size * partitionGrowth;
        const int left = std::min(longest, reach - earliestTap(next));
        const bool nextPays = next <= largestPartition && left / size - left / next > partitionsPerStage;
        end = nextPays ? earliestTap(next) : reach;
        stages.emplace_back(filters, advance, size, end);
        ringSize = 2 * size;
    }
    rings.resize(laneCount * ringStride());
}

Convolver::~Convolver() = default;

void Convolver::tick(std::int64_t start, const float* input, bool withOutput) noexcept {
    for (int lane = 0; lane < laneCount; ++lane) {
        std::fill_n(&rings[lane * ringStride() + current], tickSize, 0.0F);
    }
    current = static_cast<int>(start & (ringSize - 1));
    for (Stage& stage : stages) {
        stage.listen(start, input);
        if (withOutput) {
            stage.work(start, *this);
        }
    }
}

void Convolver::addToRing(int lane, std::int64_t start, std::span<const float> samples) noexcept {
    float* ring = &rings[lane * ringStride()];
    for (int done = 0; done < static_cast<int>(samples.size()); done += tickSize) {
        addTick(ring + ((start + done) & (ringSize - 1)), &samples[done]);
    }
}

} // namespace hushfield
