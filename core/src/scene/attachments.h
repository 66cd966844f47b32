#pragma once

#include "scene/json_text.h"
#include "scene/measured/response_files.h"

// The bulky parts of a scene, which lie in files beside a scene file and inside a host state.

namespace hushfield {

/// All responses together, so that they fit into a host state.
inline constexpr std::size_t maxResponseSamples = 45'000'000;

/// Each entry is a file's name, a list of them, or an object that holds the samples.
std::vector<FiledLoudspeaker> openResponses(const JsonNode& list, const std::filesystem::path& folder);

/// From an object's `sampleRate` and `channels`.
std::shared_ptr<const AudioClip> readEmbeddedClip(const JsonNode& node);
JsonText channelsText(const AudioClip& clip);

/// From the CSV named by `file`, or from `samples` if the profile holds them.
std::vector<WeightedPoint> readShapeSamples(const JsonNode& profile, const std::filesystem::path& folder);

/// Reads x, y, z and value from a spreadsheet's export. Errors name the row.
std::vector<WeightedPoint> parseShapeCsv(std::string_view bytes);
std::string shapeToCsv(const std::vector<WeightedPoint>& samples);

/// Base64 of little-endian 32-bit floats.
std::string encodeSamples(const std::vector<float>& samples);
std::vector<float> decodeSamples(const JsonNode& node);

} // namespace hushfield
