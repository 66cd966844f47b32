#pragma once

#include <hushfield/measurement/verify.h>

#include <atomic>

namespace hushfield {

/// Records some inputs and outputs on the audio thread, for a worker to read once it is full.
class Recorder {
public:
    /// Inputs and outputs count from 1. The clip holds the inputs, then the outputs.
    /// Throws an InputError if that would take too much memory.
    Recorder(std::vector<int> inputNumbers, std::vector<int> outputNumbers, double sampleRate,
             std::int64_t frames);

    /// The worker, before the first take or after a full one: records anew once `frames` have passed.
    void startAfter(std::int64_t frames);
    /// The audio thread.
    void record(const ActivityBlock& block) noexcept;

    /// From 0 to 1. Any thread.
    double progress() const noexcept;
    bool isFull() const noexcept { return next.load(std::memory_order_acquire) >= length; }
    /// The worker, while it is full.
    const AudioClip& clip() const { return recorded; }

private:
    std::vector<int> inputs;
    std::vector<int> outputs;
    AudioClip recorded;
    std::int64_t length;
    /// The frame to write next, negative while waiting. Only the audio thread moves it until it is full.
    std::atomic<std::int64_t> next;
};

/// The inputs of the scene's live microphones. Throws an InputError if there are none, or the host lacks one.
std::vector<int> microphoneInputs(const Scene& scene, const AudioSetup& audio);

/// Throws an InputError unless the host gives this many outputs.
void checkOutputs(int needed, const AudioSetup& audio);

} // namespace hushfield
