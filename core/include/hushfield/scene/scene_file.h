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

/// Responses from another program.
struct ImportedResponses {
    /// One for each loudspeaker, with the places in one order.
    std::vector<Response> responses;
    /// A position for each loudspeaker and for each place, or none. Only SOFA files give them.
    std::vector<Vec3> loudspeakers;
    std::vector<Vec3> places;
};

/// Reads an audio file as one loudspeaker's responses, and a SOFA file as those of each loudspeaker in it.
/// `loudspeakers` picks among all of those, from 1, and by default takes all. Errors name the file.
ImportedResponses importResponses(const std::vector<std::filesystem::path>& files,
                                  const std::vector<int>& loudspeakers = {});
/// The responses alone, of one file.
std::vector<Response> loadResponses(const std::filesystem::path& file);
/// Moves a measured scene's source and maskers to these positions, if there is one for each.
void placeLoudspeakers(Scene& scene, const std::vector<Vec3>& positions);

/// UTF-8 JSON that needs no other file: responses and samples are inside it. Numbers read back exactly.
std::string sceneToJson(const Scene& scene);

/// Writes a scene file, whole or not at all. Responses go into WAV files in a folder beside it.
void saveScene(const Scene& scene, const std::filesystem::path& file);

} // namespace hushfield
