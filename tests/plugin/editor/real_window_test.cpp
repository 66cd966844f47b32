#include "components.h"
#include "editor/shell/main_editor.h"
#include "support/test_files.h"

#include <hushfield/scene/scene_file.h>

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

namespace hushfield::editor {
namespace {

std::filesystem::path artefacts() {
    return test::buildFolder() / "plugin/Hushfield_artefacts/Release";
}

/// A point of `view` in the editor, as "X Y".
std::string placeIn(const MainEditor& editor, const juce::Component& view, juce::Point<float> point) {
    return editor.getLocalPoint(&view, point).roundToInt().toString().removeCharacters(",").toStdString();
}

} // namespace

TEST_CASE("Real mouse and key events drag, type, undo and save in the standalone") {
    const auto standalone = artefacts() / "Standalone/Hushfield";
    REQUIRE(exists(standalone));

    // An editor of the same size says where things are. The script clicks there in the real one.
    const juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    MainEditor editor(processor);
    const auto field = [&](const char* id) {
        const auto& box = widgetNamed<ExactField>(editor, id);
        return placeIn(editor, box, box.getLocalBounds().getCentre().toFloat());
    };
    const Vec3 destination{2.4, 0.5, 0};

    const test::TemporaryFolder folder;
    const auto result = test::runProgram(
        {"bash", "tests/plugin/editor/on_own_display.sh", "bash", "tests/plugin/editor/drive_standalone.sh",
         standalone, folder.path(), placeIn(editor, editor.map(), editor.map().placeOf({3, 0, 0})),
         placeIn(editor, editor.map(), editor.map().placeOf(destination)), field("signal.frequency"),
         field("targets[0].radius")});
    INFO(result.out << result.err);
    REQUIRE(result.status == 0);

    const Scene edited = loadScene(folder / "edited.json");
    CHECK(distance(edited.targets[0].center, destination) < 3 * editor.map().control.camera().metresPerPixel);
    CHECK(edited.signal == Signal(ToneSignal{432.123456789}));
    CHECK(edited.targets[0].radius == 0.25);

    Scene withoutRadius = edited;
    withoutRadius.targets[0].radius = 0.15;
    CHECK(loadScene(folder / "undone.json") == withoutRadius);
    CHECK(loadScene(folder / "original.json") == processor.player().scene());
}

TEST_CASE("Inside Ardour, both plugins take typing, the host's presets and a new size") {
    const juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    MainEditor editor(processor);
    nlohmann::json places;
    for (const char* name : {"signal.frequency", "targets[0].radius", "source.clearance", "Level", "Play"}) {
        const auto& control = widgetNamed<juce::Component>(editor, name);
        places[name] = placeIn(editor, control, control.getLocalBounds().getCentre().toFloat());
    }
    const auto result = test::runProgram({"env", "HUSHFIELD_PLACES=" + places.dump(),
                                          "HUSHFIELD_VST3=" + (artefacts() / "VST3/Hushfield.vst3").string(),
                                          "HUSHFIELD_LV2=" + (artefacts() / "LV2/Hushfield.lv2").string(),
                                          "bash", "tests/plugin/editor/on_own_display.sh", "/usr/bin/python3",
                                          "-B", "tests/hosts/ardour_window.py"});
    INFO(result.out << result.err);
    CHECK(result.status == 0);
}

} // namespace hushfield::editor
