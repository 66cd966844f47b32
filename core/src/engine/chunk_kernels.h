#pragma once

#include <cstddef>

// The loops that every lane goes through in every chunk, with the instruction set chosen at run time.
namespace hushfield {

/// Raises each of `peaks` to its sample's magnitude. Both have room for wholeVectors(frames).
void raiseToMagnitudes(const float* samples, float* peaks, int frames) noexcept;
/// output += gains * samples. All have room for wholeVectors(frames).
void addWithGains(const float* samples, const float* gains, float* output, int frames) noexcept;

/// Copies exactly `frames` finite samples, and returns their largest magnitude.
float copyWithPeak(const float* from, float* to, int frames) noexcept;

/// The length of the runs that clearRuns() clears. A compiler's own way starts too slowly for so few samples.
inline constexpr int clearedRun = 64;
void clearRuns(float* first, std::size_t stride, int count) noexcept;

} // namespace hushfield
