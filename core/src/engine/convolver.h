#pragma once

#include <hushfield/design/filters.h>

#include <array>
#include <complex>
#include <cstdint>
#include <span>

namespace hushfield {

/// Convolves one signal with a filter for each lane, a tick at a time and with no latency. Early taps go in
/// short partitions and later ones in longer, whose work is spread evenly over the ticks.
/// Only the constructor allocates.
class Convolver {
public:
    static constexpr int tickSize = 64;

    /// Plays each filter `advance` samples early. Throws std::invalid_argument if its delay is shorter.
    Convolver(std::span<const ChannelFilter> filters, int advance);
    ~Convolver();

    /// Takes the tickSize samples from `start`, a multiple of tickSize. After a jump in `start`, the output
    /// is wrong for memory() samples. After a tick without `withOutput`, it is wrong for lead() samples.
    void tick(std::int64_t start, const float* input, bool withOutput = true) noexcept;
    /// The tickSize samples of the last tick.
    const float* output(int lane) const noexcept { return &rings[lane * ringStride() + current]; }

    int memory() const noexcept { return reach + 2 * ringSize; }
    int lead() const noexcept { return ringSize + ringSize / 2; }

private:
    class Stage;

    // The padding keeps the lanes from sharing a few cache sets.
    std::size_t ringStride() const noexcept { return ringSize + 16; }
    void addToRings(std::array<int, 2> lanes, std::array<float, 2> scales, std::int64_t start,
                    std::span<const std::complex<float>> samples) noexcept;

    int laneCount = 0;
    /// The delay of the last tap, plus one.
    int reach = 0;
    std::vector<Stage> stages;
    /// Each lane's coming output, as far as it is known, and a spare one for a lane that has no partner.
    std::vector<float> rings;
    int ringSize = tickSize;
    int current = 0;
};

} // namespace hushfield
