#pragma once

#include <hushfield/support/audio_clip.h>

#include <filesystem>

namespace hushfield {

/// One clip for an audio file, and one for each source position of a SOFA file. It adds to `samplesSoFar`,
/// and refuses a file that takes that past the limit.
std::vector<AudioClip> readResponseFile(const std::filesystem::path& path, std::size_t& samplesSoFar);

} // namespace hushfield
