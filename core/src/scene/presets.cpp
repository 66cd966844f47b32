#include "preset_files.h"
#include "scene/json_reader.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

#include <algorithm>

namespace hushfield {

const std::vector<std::string>& presetNames() {
    static const std::vector<std::string> names = [] {
        std::vector<std::string> list;
        list.reserve(presetFiles.size());
        for (const PresetFile& file : presetFiles) {
            list.emplace_back(file.name);
        }
        return list;
    }();
    return names;
}

Scene presetScene(std::string_view name) {
    for (const PresetFile& file : presetFiles) {
        if (file.name == name) {
            return parseScene(file.json);
        }
    }
    const std::vector<std::string_view> names(presetNames().begin(), presetNames().end());
    throw InputError("", "there is no file or preset called " + inQuotes(name) + "; the nearest preset is " +
                             inQuotes(nearestWord(name, names)));
}

Scene defaultScene() {
    return presetScene(presetNames().front());
}

const std::vector<Scene>& presetScenes() {
    static const std::vector<Scene> scenes = [] {
        std::vector<Scene> list;
        std::ranges::transform(presetNames(), std::back_inserter(list), presetScene);
        return list;
    }();
    return scenes;
}

std::optional<int> presetTitled(std::string_view title) {
    const std::vector<Scene>& scenes = presetScenes();
    const auto found = std::ranges::find(scenes, title, &Scene::name);
    return found == scenes.end() ? std::nullopt : std::optional(static_cast<int>(found - scenes.begin()));
}

} // namespace hushfield
