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

TEST_CASE("In the standalone, a few clicks lead from a new scene to a lab with a ring of 16") {
    const test::TemporaryFolder folder;
    std::string ring = "azimuth,elevation,radius\n";
    for (int i = 0; i < 16; ++i) {
        ring += std::to_string(22.5 * i) + ",0,2\n";
    }
    const auto file = folder.write("ring.csv", ring);

    // An editor of the same size goes the same way, and says where each control is.
    const juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    MainEditor editor(processor);
    std::vector<std::string> command{"bash",
                                     "tests/plugin/editor/on_own_display.sh",
                                     "bash",
                                     "tests/plugin/editor/follow_steps.sh",
                                     artefacts() / "Standalone/Hushfield",
                                     folder.path()};
    int clicks = 0;
    const auto click = [&](const juce::String& name, std::initializer_list<std::string> then = {}) {
        editor.refresh();
        const auto& control = widgetNamed<juce::Component>(editor, name);
        command.push_back("click:" +
                          placeIn(editor, control, control.getLocalBounds().getCentre().toFloat()));
        command.insert(command.end(), then);
        ++clicks;
    };
    const auto press = [&](const juce::String& name) {
        click(name);
        widgetNamed<juce::Button>(editor, name).onClick();
    };
    press("Presets");
    press("New scene");
    click("room.size.x", {"type:7\t5\t3\t0.25", "keys:Return"});
    click(juce::String(std::string("Import a layout\u2026")), {"type:" + file.string(), "keys:Return"});
    editor.workspace().importLayout(file);
    click("import.source", {"keys:Down Down Down Down Return"});
    click("Import 16 loudspeakers");
    editor.workspace().finishImport();
    // The dialog of a menu takes typing at once.
    click("File", {"keys:Down Down Down Return", "type:our lab", "keys:Return", "await:our lab.json"});
    constexpr int picksByKey = 3; // the file, the source and the menu's item
    CHECK(clicks + picksByKey <= 15);

    const auto result = test::runProgram(command);
    INFO(result.out << result.err);
    REQUIRE(result.status == 0);
    const Scene lab = loadScene(folder / "our lab.json");
    CHECK(lab.name == "our lab");
    CHECK(lab.room == Room{.size = {7, 5, 3}, .reverberationTime = 0.25});
    const Vec3 listener = lab.targets.at(0).center;
    CHECK(lab.source.output == 5);
    CHECK(distance(lab.source.position, listener + Vec3{0, 2, 0}) < 1e-9);
    REQUIRE(lab.maskers.size() == 15);
    for (const Masker& masker : lab.maskers) {
        const double angle = (masker.output.value() - 1) * pi / 8;
        CHECK(distance(masker.position, listener + 2 * Vec3{std::cos(angle), std::sin(angle), 0}) < 1e-9);
    }
}

TEST_CASE("Inside Ardour, both plugins take typing, the host's presets and a new size, and outlive a second "
          "instance") {
    const juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    MainEditor editor(processor);
    nlohmann::json places;
    const auto notePlace = [&](const char* name) {
        const auto& control = widgetNamed<juce::Component>(editor, name);
        places[name] = placeIn(editor, control, control.getLocalBounds().getCentre().toFloat());
    };
    std::ranges::for_each(
        std::array{"signal.frequency", "targets[0].radius", "source.clearance", "Level", "Play", "Test"},
        notePlace);
    editor.showPage(Page::test);
    editor.refresh();
    notePlace("ceilingDb");
    const auto result = test::runProgram({"env", "HUSHFIELD_PLACES=" + places.dump(),
                                          "HUSHFIELD_VST3=" + (artefacts() / "VST3/Hushfield.vst3").string(),
                                          "HUSHFIELD_LV2=" + (artefacts() / "LV2/Hushfield.lv2").string(),
                                          "bash", "tests/plugin/editor/on_own_display.sh", "/usr/bin/python3",
                                          "-B", "tests/hosts/ardour_window.py"});
    INFO(result.out << result.err);
    CHECK(result.status == 0);
}

} // namespace hushfield::editor
