#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace hushfield {

/// What a host's state holds beside its scene, under keys of the same JSON object.
struct InstanceState {
    /// Empty while input 1 is live.
    std::filesystem::path soundFile;
    int soundChannel = 1;
    /// The Test page, as JSON. Empty if it was never touched.
    std::string listeningTest;
};

std::string withInstanceState(std::string sceneJson, const InstanceState& instance);
/// Any bytes will do. What is missing or has another form keeps its default.
InstanceState instanceStateIn(std::string_view state);
/// Nothing, unless the listening test takes the state past the limit for a scene. Then the state without it.
std::string sceneOfOversizedState(std::string_view state);

} // namespace hushfield
