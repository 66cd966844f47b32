#include "cli/command.h"
#include "cli/text_table.h"

#include <hushfield/analysis/advice.h>
#include <hushfield/analysis/reach.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/text.h>

#include <future>
#include <iostream>
#include <nlohmann/json.hpp>

namespace hushfield::cli {
namespace {

struct AdviseOptions {
    std::string scene;
    std::optional<double> rate;
    bool json = false;
};

std::string adviceAsJson(const Reach& reach, const Advice& advice) {
    using Json = nlohmann::ordered_json;
    const Band usable = reach.usable.value_or(Band{0, 0});
    Json root{{"usableUpToHz", usable.high},
              {"usableFromHz", usable.low},
              {"reach", Json::array()},
              {"suggestions", Json::array()},
              {"notes", advice.notes}};
    for (const ReachPoint& point : reach.points) {
        root["reach"].push_back(
            {{"frequency", point.frequency}, {"idealDb", point.idealDb}, {"expectedDb", point.expectedDb}});
    }
    if (!reach.doubt.empty()) {
        root["doubt"] = reach.doubt;
    }
    for (const Suggestion& suggestion : advice.suggestions) {
        Json entry{
            {"kind", changeName(suggestion.kind)}, {"text", suggestion.text}, {"gainDb", suggestion.gainDb}};
        if (suggestion.betweenGainDb) {
            entry["betweenGainDb"] = *suggestion.betweenGainDb;
        }
        entry["scene"] = Json::parse(sceneToJson(withoutInstanceSettings(suggestion.scene)));
        root["suggestions"].push_back(std::move(entry));
    }
    return root.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string adviceAsText(const Reach& reach, const Advice& advice) {
    std::string text = "Up to what frequency?\n  " + describeReach(reach) + '\n';
    if (!reach.points.empty()) {
        std::vector<std::vector<std::string>> rows{{"frequency [Hz]", "ideal [dB]", "with tolerances [dB]"}};
        for (const ReachPoint& point : reach.points) {
            rows.push_back({formatFixed(point.frequency, 0), formatFixed(point.idealDb, 1),
                            formatFixed(point.expectedDb, 1)});
        }
        text += "\nThe predicted mean residual, " + reach.basis + ":\n" + textTable(rows);
    }
    text += "\nWhat should change?\n";
    for (const Suggestion& suggestion : advice.suggestions) {
        const std::string gain = formatFixed(suggestion.betweenGainDb.value_or(suggestion.gainDb), 1);
        text.append(std::max<std::size_t>(6, gain.size()) - gain.size(), ' ');
        text.append(gain).append(" dB  ").append(suggestion.text).append("\n");
    }
    for (const std::string& note : advice.notes) {
        text.append("  ").append(note).append("\n");
    }
    if (!advice.suggestions.empty()) {
        text += "  Each gain is simulated for that change alone. --json gives the changed scenes.\n";
    }
    return text;
}

void runAdvise(const AdviseOptions& options, const Job& job) {
    const Scene scene = loadSceneOrPreset(options.scene);
    const Design present = namingFile(
        options.scene, [&] { return design(scene, options.rate.value_or(48000), job.part(0, 0.05)); });
    printWarnings(present.warnings, options.scene);
    // They take about as long as each other, so either's progress serves.
    auto reaching = std::async(std::launch::async, [&] { return reachOf(present, job.part(0.05, 1)); });
    const Advice advice = advise(present, job.part(0.05, 1));
    const Reach reach = reaching.get();
    std::cout << (options.json ? adviceAsJson(reach, advice) : adviceAsText(reach, advice));
}

void defineAdvise(Command& command) {
    const auto options = std::make_shared<AdviseOptions>();
    command.required("scene", options->scene, "A scene file, or a preset's name");
    command.option("--rate", options->rate, "The sample rate to design for, in hertz (48000)");
    command.flag("--json", options->json, "Print JSON, with each changed scene");
    command.action([options](const Job& job) { runAdvise(*options, job); });
}

const Registration adviseCommand("advise", "Say up to what frequency the rig works, and which changes help",
                                 defineAdvise);

} // namespace
} // namespace hushfield::cli
