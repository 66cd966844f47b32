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
      audition(playback.audition), playsInput(playback.filters && !playback.noise),
      fadeLength(std::max(rampFrames(playback.sampleRate),
                          static_cast<int>(std::lround(playback.fadeSeconds * playback.sampleRate)))),
      lookAhead(playback.sampleRate) {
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

double Voice::render(const ChunkControls& chunk, const Chunk<double>& fade, ChunkBus* mix) noexcept {
    ByRole present{};
    ByRole coming{};
    ByRole gains{};
    prepare(chunk, present, coming);
    double lowest = 1;
    for (int i = 0; i < chunk.frames; ++i) {
        const double wanted = level.next();
        // The maskers count even when they are off, so that switching them leaves the source as it is.
        const auto excessOf = [&](const ByRole& bounds) {
            const double source = lanesAnOutput[0] * bounds[0][i];
            const double maskers = lanesAnOutput[1] * bounds[1][i] * chunk.maskerGain[i];
            return wanted * (rolesMeet ? source + maskers : std::max(source, maskers)) / ceilingAmplitude;
        };
        const double excess = std::max(excessOf(present), lookAhead.next(excessOf(coming)));
        const double gain = wanted / excess;
        lowest = std::min(lowest, 1 / excess);
        gains[0][i] = gain * fade[i];
        gains[1][i] = gains[0][i] * chunk.maskerGain[i] * chunk.masking[i];
    }
    if (mix == nullptr) {
        return 1;
    }
    add(chunk, gains, *mix);
    return lowest;
}

} // namespace hushfield
