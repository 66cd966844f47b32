#pragma once

#include <hushfield/design/filters.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

namespace hushfield {

/// The RMS level of noise, relative to the peak that it never passes.
inline constexpr double noiseRmsDb = -15;

/// White noise at noiseRmsDb: a pure function of its arguments.
float whiteNoise(std::uint64_t seed, std::int64_t position) noexcept;

/// The sample clock and the latest input, from which a new FilterPlayer takes over. Only the constructor
/// allocates. For one thread at a time.
class InputHistory {
public:
    /// Remembers three seconds or more.
    explicit InputHistory(double sampleRate = 48000);

    /// Null is silence.
    void append(const float* input, int frames) noexcept;
    /// Forgets the input, and sets the clock.
    void reset(std::int64_t position = 0) noexcept;

    /// The position of the next sample.
    std::int64_t position() const noexcept { return end; }
    /// Zero for what is not remembered.
    float at(std::int64_t position) const noexcept;

private:
    std::vector<float> ring;
    std::int64_t begin = 0;
    std::int64_t end = 0;
};

/// Plays noise or the input through a shaping filter, and then through one filter for each lane. It adds
/// no latency to the filters' own, and gives the same samples at any block size.
/// Make and destroy it off the audio thread. Nothing else allocates or locks. For one thread at a time.
class FilterPlayer {
public:
    /// The player's buffer hides in the lanes' delays, so none may be shorter than this.
    static constexpr int leastDelay = 64;

    /// With a seed it plays noise, already running at position 0; without, the input. A lane with no taps
    /// is silent. Throws std::invalid_argument if another lane's delay is under leastDelay.
    FilterPlayer(std::span<const double> shaping, std::span<const ChannelFilter> lanes,
                 std::optional<std::uint64_t> noiseSeed);
    ~FilterPlayer();
    FilterPlayer(FilterPlayer&&) noexcept;
    FilterPlayer& operator=(FilterPlayer&&) noexcept;

    int laneCount() const noexcept;
    /// The position of the next sample.
    std::int64_t position() const noexcept;

    /// Overwrites `frames` samples of every lane. `input` may be null, or one of the lanes. A sample that
    /// is not finite counts as silence, and one past +24 dBFS is clipped there.
    void process(const float* input, float* const* lanes, int frames) noexcept;

    /// Works towards the history's position, at a few times the cost of playing `frames` samples. True once
    /// the player stands there as if it had always run: then call process() in its place. Call it once a
    /// block, before that block's input is appended. Noise takes only the clock from the history.
    bool catchUp(const InputHistory& history, int frames) noexcept;
    /// The same in one call, which can take some milliseconds.
    void jumpTo(const InputHistory& history) noexcept;

private:
    struct State;
    std::unique_ptr<State> state;
};

} // namespace hushfield
