#pragma once

#include <hushfield/player/activity.h>

#include <atomic>

namespace hushfield {

/// Keeps the latest samples of some inputs. One trial's echoes may reach into the next, so unlike a Recorder
/// it never stops.
class MicrophoneRing {
public:
    /// Inputs count from 1.
    MicrophoneRing(std::vector<int> inputNumbers, std::int64_t frames)
        : inputs(std::move(inputNumbers)), length(frames), samples(inputs.size() * frames) {}

    /// The audio thread.
    void record(const ActivityBlock& block) noexcept {
        for (std::size_t index = 0; index < inputs.size(); ++index) {
            for (int frame = 0; frame < block.frames; ++frame) {
                samples[placeOf(index, block.position + frame)].store(block.inputs[inputs[index] - 1][frame],
                                                                      std::memory_order_relaxed);
            }
        }
        recorded = block.position + block.frames;
    }

    /// The first frame that is not recorded yet. Any thread, as is the next.
    std::int64_t now() const noexcept { return recorded; }

    /// Frames `from` to `to`, which is now() at the latest. Nothing if they have been overwritten.
    std::optional<std::vector<float>> read(int input, std::int64_t from, std::int64_t to) const {
        const auto index = static_cast<std::size_t>(std::ranges::find(inputs, input) - inputs.begin());
        std::vector<float> stretch(to - from);
        for (std::int64_t frame = from; frame < to; ++frame) {
            stretch[frame - from] = samples[placeOf(index, frame)].load(std::memory_order_relaxed);
        }
        return now() + maxActivityFrames - from <= length ? std::optional(std::move(stretch)) : std::nullopt;
    }

private:
    std::size_t placeOf(std::size_t index, std::int64_t frame) const {
        return index * length + frame % length;
    }

    std::vector<int> inputs;
    std::int64_t length;
    std::vector<std::atomic<float>> samples;
    std::atomic<std::int64_t> recorded{0};
};

} // namespace hushfield
