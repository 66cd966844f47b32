#pragma once

#include <hushfield/engine/engine.h>
#include <hushfield/support/limits.h>

#include <array>

namespace hushfield {

/// Audio is made in pieces of at most this length, whatever the host's block size.
inline constexpr int chunkFrames = 128;

/// A scene's partials, and two more for each that an activity may add.
inline constexpr std::size_t mostTones = 3 * limits::partials;

template <typename Sample>
using Chunk = std::array<Sample, chunkFrames>;

/// A chunk for each output or input.
using ChunkBus = std::array<Chunk<float>, limits::outputs>;
static_assert(limits::inputs == limits::outputs);

/// False for NaN too.
constexpr bool isUsableRate(double sampleRate) {
    return sampleRate >= limits::lowestSampleRate && sampleRate <= limits::highestSampleRate;
}

/// False for NaN too.
constexpr bool isUsableFrequency(double frequency, double sampleRate) {
    return frequency > 0 && frequency < sampleRate / 2;
}

/// Rounds up to whole vectors. Compilers vectorise such a loop even at -O2, as it leaves no remainder.
constexpr int wholeVectors(int frames) {
    return (frames + 7) & ~7;
}

/// The largest magnitude. NaN may be ignored or returned.
float peakOf(const float* samples, int frames) noexcept;

/// Copies, with zero for what is not a number or absurdly large. `from` may be `to`.
void copyFinite(const float* from, float* to, int frames) noexcept;

} // namespace hushfield
