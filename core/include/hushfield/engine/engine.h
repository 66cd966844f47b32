#pragma once

#include <hushfield/engine/playback.h>

namespace hushfield {

/// How long a change of level, of masking or of playback takes, and the fades at play and stop.
inline constexpr double rampSeconds = 0.02;

/// What an Engine has just played.
struct SceneSound {
    /// For tones: e^{i phase} of each partial at the first sample. A lane plays gain Im(weight e^{i phase}).
    std::span<const Complex> carriers;
    /// Level times the fade at play and stop, at the first sample and at the last.
    double firstGain = 0;
    double lastGain = 0;
    /// True if all lanes played just as loaded, times a constant gain above 0: with masking on, and no trim,
    /// mute, solo, cross-fade or ceiling.
    bool steady = false;
};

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
    /// New filters take a few blocks to catch up with the signal. After this call, from any thread, those
    /// loaded so far do it in one block, which may then take some milliseconds.
    void hurry() noexcept;

    /// Overwrites `frames` samples, any number, of every output. It moves to `controls` in rampSeconds, and
    /// fades in likewise from the first sample. `input` may be null, or share memory with an output.
    /// A playback that needs more outputs than there are is not played.
    void process(const Controls& controls, const float* input, std::span<float* const> outputs,
                 int frames) noexcept;

    /// Forgets all input and sound so far. What follows is what a new engine with the same playback gives.
    void restart() noexcept;

    /// True once a fade to silence is over, and before the first sound.
    bool isSilent() const noexcept;
    /// The lowest factor by which the ceiling lowered all channels in the last process(); 1 if it did not.
    double ceilingGain() const noexcept;
    /// The largest magnitude on an output (from 0) in the last process().
    float peak(int output) const noexcept;
    /// Of the last process(), and valid until the next.
    SceneSound sound() const noexcept;

private:
    class Mixer;
    std::unique_ptr<Mixer> mixer;
};

} // namespace hushfield
