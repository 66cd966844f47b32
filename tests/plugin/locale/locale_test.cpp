#include "processor/processor.h"
#include "support/german_locale.h"

#include <hushfield/analysis/chart.h>
#include <hushfield/experiment/pilot.h>
#include <hushfield/experiment/results.h>
#include <hushfield/scene/layout.h>
#include <hushfield/scene/scene_file.h>

#include <catch2/catch.hpp>
#include <clocale>

using namespace hushfield;

namespace {

/// All that is read and written as text, and the samples of a restored state.
std::vector<std::string> everythingWritten() {
    std::vector<std::string> texts{sceneToJson(loadScene("tests/data/scene-v1.json")),
                                   chartToCsv({.curves = {{"a", {1234.5}, {-0.25}}}})};
    for (const char* layout : {"three.csv", "three.asd", "three.json"}) {
        texts.push_back(
            maskersToJson(loadLayout(std::filesystem::path("tests/data/layouts") / layout).maskers));
    }
    const CheckedPlan plan = checkPlan(loadPlan("presets/plans/masking-threshold.json"));
    texts.push_back(findingsToJson(simulateListener(plan, -60.5, 1234), {.simulated = true}));

    Processor processor;
    const std::string state =
        R"({"medium": {"speed": 1343.25}, "signal": {"type": "tone", "frequency": 1440.5},
        "source": {"clearance": 0.35}, "targets": [{"center": [3.5, 0, 0], "radius": 0.15}],
        "controls": {"play": true, "level": -20.5}})";
    processor.setStateInformation(state.data(), static_cast<int>(state.size()));
    juce::AudioBuffer<float> buffer(64, 256);
    juce::MidiBuffer midi;
    processor.prepareToPlay(48000, buffer.getNumSamples());
    processor.processBlock(buffer, midi);
    REQUIRE(buffer.getMagnitude(2, 0, buffer.getNumSamples()) > 0);
    texts.emplace_back(reinterpret_cast<const char*>(buffer.getReadPointer(2)),
                       buffer.getNumSamples() * sizeof(float));
    texts.push_back(processor.player().saveState());
    for (auto* parameter : processor.getParameters()) {
        texts.push_back(parameter->getCurrentValueAsText().toStdString());
    }
    return texts;
}

} // namespace

TEST_CASE("A host's German locale changes nothing, and is left as it was") {
    const juce::ScopedJuceInitialiser_GUI framework;
    const std::vector<std::string> expected = everythingWritten();
    const test::GermanLocale german;
    REQUIRE(std::string(std::localeconv()->decimal_point) == ",");
    CHECK(everythingWritten() == expected);
    CHECK(std::string(std::localeconv()->decimal_point) == ",");
}
