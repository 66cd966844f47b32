#include "measurement/tracking/stream_recorder.h"

namespace hushfield {

StreamRecorder::StreamRecorder(std::vector<int> inputNumbers, std::vector<int> outputNumbers,
                               double sampleRate, int frameLength, int hopLength)
    : inputs(std::move(inputNumbers)), outputs(std::move(outputNumbers)), hop(hopLength),
      capacity(2 * std::int64_t{frameLength}),
      rings(inputs.size() + outputs.size(), std::vector<float>(capacity)),
      heardFrame{sampleRate, std::vector(inputs.size(), std::vector<float>(frameLength))},
      sentFrame{sampleRate, std::vector(outputs.size(), std::vector<float>(frameLength))} {}

void StreamRecorder::record(const ActivityBlock& block) noexcept {
    const std::int64_t first = written;
    if (lost > 0 || first + block.frames - read > capacity) {
        lost += block.frames;
        return;
    }
    const std::int64_t start = first % capacity;
    const std::int64_t fitting = std::min<std::int64_t>(block.frames, capacity - start);
    for (std::size_t i = 0; i < rings.size(); ++i) {
        const float* samples =
            i < inputs.size() ? block.inputs[inputs[i] - 1] : block.outputs[outputs[i - inputs.size()] - 1];
        std::copy_n(samples, fitting, rings[i].begin() + start);
        std::copy_n(samples + fitting, block.frames - fitting, rings[i].begin());
    }
    written = first + block.frames;
}

bool StreamRecorder::advance() {
    // Read before `lost`, so that all up to here comes before any gap.
    const std::int64_t end = written;
    if (lost > 0) {
        read = written.load();
        skipped += lost.exchange(0);
        unbroken = 0;
        return false;
    }
    const auto length = static_cast<std::int64_t>(heardFrame.frameCount());
    const std::int64_t first = read;
    if (end - first < std::max(hop, length - unbroken)) {
        return false;
    }
    const std::int64_t count = std::min(end - first, length);
    for (std::size_t i = 0; i < rings.size(); ++i) {
        std::vector<float>& frame =
            i < inputs.size() ? heardFrame.channels[i] : sentFrame.channels[i - inputs.size()];
        std::shift_left(frame.begin(), frame.end(), count);
        for (std::int64_t n = 0; n < count; ++n) {
            frame[length - count + n] = rings[i][(end - count + n) % capacity];
        }
    }
    unbroken = length;
    read = end;
    return true;
}

double StreamRecorder::time() const {
    return static_cast<double>(read + skipped) / heardFrame.sampleRate;
}

} // namespace hushfield
