#pragma once

#include <cstddef>

/// Input past these limits is refused at once, with a message that names the limit.
namespace hushfield::limits {

inline constexpr int outputs = 64;
inline constexpr int inputs = 64;
inline constexpr int targets = 16;
inline constexpr int partials = 64;
inline constexpr int taps = 65536;
inline constexpr int kernels = 20000;
inline constexpr int microphones = 64;
/// More maskers than outputs can be solved and plotted, up to this many.
inline constexpr int maskers = 256;
inline constexpr int shapeSamples = 250000;
inline constexpr double responseSeconds = 10;
inline constexpr std::size_t sceneBytes = std::size_t{16} << 20;
inline constexpr std::size_t hostStateBytes = std::size_t{256} << 20;
inline constexpr int nesting = 32;
inline constexpr double lowestSampleRate = 8000;
inline constexpr double highestSampleRate = 384000;
/// No sample that leaves the product passes this level, in dBFS.
inline constexpr double ceilingDb = -1;
/// A recording is silent below this level, which the dither of a 16-bit file does not reach.
inline constexpr double silentRecordingDb = -80;
/// Lossy codecs and resamplers overshoot full scale by less than this.
inline constexpr double recordingOvershootDb = 6;

} // namespace hushfield::limits
