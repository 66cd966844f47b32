#pragma once

#include "audio_files/programme_reader.h"

#include <hushfield/engine/playback.h>

// What the command line and the editor write of a playback.
namespace hushfield {

inline constexpr double defaultRenderSeconds = 5;

/// Writes what the plugin would play, one channel an output. `programme` is input 1, and may be null. Without
/// `seconds`, it goes on until the programme's sound has ended, or else for defaultRenderSeconds.
/// Returns a warning if the ceiling lowered the sound. A cancelled render leaves no file.
std::vector<Problem> renderToFile(const std::filesystem::path& file, const Playback& playback,
                                  Controls controls, ProgrammeReader* programme,
                                  std::optional<double> seconds, const Job& job);

/// What each output plays after one impulse at the input. The playback is an array's, with filters.
AudioClip impulseResponses(const Playback& playback, const Job& job);

} // namespace hushfield
