#pragma once

#include <hushfield/scene/scene.h>

#include <string_view>

namespace hushfield {

/// The factory presets, the default first. DAW sessions store positions in this list, so it only grows.
const std::vector<std::string>& presetNames();

/// Throws an InputError that names the nearest preset if there is none of this name.
Scene presetScene(std::string_view name);

Scene defaultScene();

/// The presets' scenes, in the order of presetNames(). A scene's `name` is its preset's title.
const std::vector<Scene>& presetScenes();

/// The position of the preset that has this title.
std::optional<int> presetTitled(std::string_view title);

} // namespace hushfield
