#include "processor/instance_state.h"

#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>

#include <nlohmann/json.hpp>

namespace hushfield {

namespace {

/// As withInstanceState() writes it, after all else. No text in JSON holds a line break.
constexpr std::string_view listeningTestEntry = ",\n  \"listeningTest\": ";

} // namespace

std::string withInstanceState(std::string sceneJson, const InstanceState& instance) {
    const std::size_t end = sceneJson.rfind("\n}");
    if (end == std::string::npos) {
        return sceneJson;
    }
    std::string entries;
    if (!instance.soundFile.empty()) {
        const nlohmann::json sound{{"file", toUtf8(instance.soundFile)}, {"channel", instance.soundChannel}};
        entries =
            ",\n  \"soundFile\": " + sound.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
    }
    if (!instance.listeningTest.empty()) {
        entries.append(listeningTestEntry).append(instance.listeningTest);
    }
    sceneJson.insert(end, entries);
    return sceneJson;
}

InstanceState instanceStateIn(std::string_view state) {
    using Json = nlohmann::json;
    InstanceState instance;
    if (state.find("\"soundFile\"") == std::string_view::npos &&
        state.find("\"listeningTest\"") == std::string_view::npos) {
        return instance;
    }
    const auto isWanted = [](int depth, Json::parse_event_t event, const Json& parsed) {
        const bool isTopKey = depth == 1 && event == Json::parse_event_t::key;
        return isTopKey ? parsed == "soundFile" || parsed == "listeningTest" : depth <= limits::nesting;
    };
    const Json root = Json::parse(state, isWanted, false, true);
    if (root.contains("listeningTest")) {
        instance.listeningTest = root["listeningTest"].dump();
    }
    if (const Json::json_pointer file("/soundFile/file"); root.contains(file) && root[file].is_string()) {
        instance.soundFile = pathFromUtf8(root[file].get<std::string>());
        const Json channel = root["soundFile"].value("channel", Json(1));
        instance.soundChannel = channel.is_number_integer() ? channel.get<int>() : 1;
    }
    return instance;
}

std::string sceneOfOversizedState(std::string_view state) {
    const std::size_t entry =
        state.size() > limits::hostStateBytes ? state.find(listeningTestEntry) : std::string_view::npos;
    return entry != std::string_view::npos ? std::string(state.substr(0, entry)) + "\n}\n" : "";
}

} // namespace hushfield
