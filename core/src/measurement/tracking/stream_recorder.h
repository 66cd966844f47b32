#pragma once

#include <hushfield/player/activity.h>

#include <atomic>

namespace hushfield {

/// Carries some inputs and outputs from the audio thread to a worker, as overlapping frames.
class StreamRecorder {
public:
    /// Inputs and outputs count from 1.
    StreamRecorder(std::vector<int> inputNumbers, std::vector<int> outputNumbers, double sampleRate,
                   int frameLength, int hopLength);

    /// The audio thread.
    void record(const ActivityBlock& block) noexcept;

    /// The worker, as is all that follows: moves on to the newest frame. False if there is no new one.
    /// A worker that falls far behind misses frames, and never gets a broken one.
    bool advance();
    const AudioClip& heard() const { return heardFrame; }
    const AudioClip& sent() const { return sentFrame; }
    /// Of the frame's end, in seconds.
    double time() const;

private:
    std::vector<int> inputs;
    std::vector<int> outputs;
    std::int64_t hop;
    std::int64_t capacity;
    /// A ring for each input, then for each output.
    std::vector<std::vector<float>> rings;
    std::atomic<std::int64_t> written{0};
    std::atomic<std::int64_t> read{0};
    /// Above 0 while the rings have overflowed: how many samples have been left out.
    std::atomic<std::int64_t> lost{0};

    AudioClip heardFrame;
    AudioClip sentFrame;
    /// How many of the frame's samples follow one another with no gap.
    std::int64_t unbroken = 0;
    std::int64_t skipped = 0;
};

} // namespace hushfield
