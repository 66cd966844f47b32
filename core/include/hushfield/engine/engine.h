#pragma once

#include <hushfield/engine/playback.h>

namespace hushfield {

/// How long a change of level, of masking or of playback takes, and the fades at play and stop.
inline constexpr double rampSeconds = 0.02;

/// Turns a Playback into samples, the same ones at any block size, and none above the ceiling.
///
/// It has two sides. One thread at a time may load() and collect() while another, the audio thread, calls
/// the rest, which never allocates, frees, locks or waits.
class Engine {
public:
    /// The first sample rendered is number `position` of the signal.
    explicit Engine(double sampleRate, std::int64_t position = 0);
    ~Engine();
    Engine(const Engine&) = delete;
    Engine& operator=(const Engine&) = delete;

    /// The newest playback loaded takes over: at once in silence, else by a cross-fade of all channels.
    /// It must be for the engine's sample rate. `Playback{}` is silence.
    void load(const Playback& playback);
    /// Frees what has stopped playing. load() does so too.
    void collect();

    /// Overwrites `frames` samples, any number, of every output. It moves to `controls` in rampSeconds, and
    /// fades in likewise from the first sample. `input` may be null, or share memory with an output.
    /// A playback that needs more outputs than there are is not played.
    void process(const Controls& controls, const float* input, std::span<float* const> outputs,
                 int frames) noexcept;

    /// True once a fade to silence is over, and before the first sound.
    bool isSilent() const noexcept;
    /// The lowest factor by which the ceiling lowered all channels in the last process(); 1 if it did not.
    double ceilingGain() const noexcept;
    /// The largest magnitude on an output (from 0) in the last process().
    float peak(int output) const noexcept;

private:
    class Mixer;
    std::unique_ptr<Mixer> mixer;
};

} // namespace hushfield
