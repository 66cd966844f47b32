#pragma once

#include <hushfield/scene/scene.h>

#include <filesystem>
#include <string_view>

namespace hushfield {

/// The version of the scene format that this release writes, and the newest that it reads.
inline constexpr int sceneVersion = 1;

/// Reads and validates a scene or a host state, with the files that it names relative to `folder`.
/// Throws an InputError that names the field.
Scene parseScene(std::string_view bytes, const std::filesystem::path& folder = {});

/// Reads a scene file. Errors name the file too.
Scene loadScene(const std::filesystem::path& file);

/// The file of that name if there is one (relative to `folder`), else the preset of that name.
Scene loadSceneOrPreset(const std::string& fileOrPreset, const std::filesystem::path& folder = {});

/// Reads the CSV of a sampled profile: x, y, z and value. Errors name the file and the row.
std::vector<WeightedPoint> loadShapeSamples(const std::filesystem::path& csv);

/// Reads an audio file as one loudspeaker's responses, or a SOFA file as those of each source position in it.
/// Errors name the file.
std::vector<Response> loadResponses(const std::filesystem::path& file);

/// UTF-8 JSON that needs no other file: responses and samples are inside it. Numbers read back exactly.
std::string sceneToJson(const Scene& scene);

/// Writes a scene file, whole or not at all. Responses go into WAV files in a folder beside it.
void saveScene(const Scene& scene, const std::filesystem::path& file);

} // namespace hushfield
