#pragma once

#include "scene/measured/pose.h"

#include <hushfield/scene/scene_file.h>

#include <functional>

namespace hushfield {

/// One loudspeaker's responses in a file. They are read only if it is chosen.
struct FiledLoudspeaker {
    /// For messages.
    std::string file;
    /// Only a SOFA file has these two. There is a place for each channel.
    std::optional<Pose> pose;
    std::vector<Pose> places;
    /// It adds to the count of samples so far, and refuses to take that past the limit.
    std::function<Response(std::size_t&)> read;
};

/// One for an audio file, and those of a SOFA file. Their responses bear `name`.
std::vector<FiledLoudspeaker> openResponseFile(const std::filesystem::path& path, const std::string& name);

/// Appends the places of another file of the same loudspeakers.
void addPlaces(std::vector<FiledLoudspeaker>& loudspeakers, const std::vector<FiledLoudspeaker>& more);

/// Reads the chosen ones, counted from 1, or all, with their places in one order.
ImportedResponses readLoudspeakers(const std::vector<FiledLoudspeaker>& listed, std::vector<int> chosen);

} // namespace hushfield
