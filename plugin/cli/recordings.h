#pragma once

#include <hushfield/support/audio_clip.h>
#include <hushfield/support/job.h>

#include <string>

namespace hushfield::cli {

/// Reads the channels that a list such as "1,2,5" names, or all if it is empty, and warns of their levels.
AudioClip readRecording(const std::string& file, const std::string& channels, const Job& job);

/// When the file was last written, as a scene keeps it. For a pipe, now.
std::string recordingDate(const std::string& file);

} // namespace hushfield::cli
