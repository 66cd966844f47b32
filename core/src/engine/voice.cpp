#include "engine/voice.h"

#include <stdexcept>

namespace hushfield {

void InputPast::append(const float* input, int frames) noexcept {
    const int moved = std::min(frames, LookAhead::frames);
    history.append(latest.data(), moved);
    history.append(input, frames - moved);
    std::shift_left(latest.begin(), latest.end(), moved);
    std::copy_n(input + frames - moved, moved, latest.end() - moved);
}

Voice::Voice(const Playback& playback)
    : level(rampFrames(playback.sampleRate)), outputsUsed(playback.outputCount()),
      audition(playback.audition), playsInput(playback.filters && !playback.noise) {
    std::array<std::array<int, 2>, limits::outputs> counts{};
    for (const Lane& lane : playback.lanes) {
        if (lane.output < 1 || lane.output > limits::outputs) {
            throw std::invalid_argument("a lane has no valid output");
        }
        auto& count = counts[lane.output - 1];
        const std::size_t role = indexOf(lane.role);
        lanesAnOutput[role] = std::max(lanesAnOutput[role], ++count[role]);
        rolesMeet = rolesMeet || (count[0] > 0 && count[1] > 0);
    }
}

double Voice::render(const ChunkControls& chunk, const Chunk<double>& fade, ChunkBus& mix) noexcept {
    ByRole bounds{};
    ByRole gains{};
    prepare(chunk, bounds);
    double lowest = 1;
    for (int i = 0; i < chunk.frames; ++i) {
        // The maskers count even when they are off, so that switching them leaves the source as it is.
        const double source = lanesAnOutput[0] * bounds[0][i];
        const double maskers = lanesAnOutput[1] * bounds[1][i] * chunk.maskerGain[i];
        double gain = level.next();
        const double peak = gain * (rolesMeet ? source + maskers : std::max(source, maskers));
        if (peak > ceilingAmplitude) {
            gain *= ceilingAmplitude / peak;
            lowest = std::min(lowest, ceilingAmplitude / peak);
        }
        gains[0][i] = gain * fade[i];
        gains[1][i] = gains[0][i] * chunk.maskerGain[i] * chunk.masking[i];
    }
    add(chunk, gains, mix);
    return lowest;
}

} // namespace hushfield
