#include "components.h"
#include "editor/shell/main_editor.h"
#include "support/test_files.h"

#include <hushfield/scene/scene_file.h>

#include <catch2/catch.hpp>

namespace hushfield::editor {

TEST_CASE("Real mouse and key events drag, type, undo and save in the standalone") {
    const auto standalone = test::buildFolder() / "plugin/Hushfield_artefacts/Release/Standalone/Hushfield";
    REQUIRE(exists(standalone));

    // An editor of the same size says where things are. The script clicks there in the real one.
    const juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    MainEditor editor(processor);
    const auto place = [&](const juce::Component& view, juce::Point<float> point) {
        return editor.getLocalPoint(&view, point).roundToInt().toString().removeCharacters(",").toStdString();
    };
    const auto field = [&](const char* id) {
        const auto& box = widgetNamed<ExactField>(editor, id);
        return place(box, box.getLocalBounds().getCentre().toFloat());
    };
    const Vec3 destination{2.4, 0.5, 0};

    const test::TemporaryFolder folder;
    const auto result = test::runProgram({"bash", "tests/plugin/editor/on_own_display.sh", "bash",
                                          "tests/plugin/editor/drive_standalone.sh", standalone,
                                          folder.path(), place(editor.map(), editor.map().placeOf({3, 0, 0})),
                                          place(editor.map(), editor.map().placeOf(destination)),
                                          field("signal.frequency"), field("targets[0].radius")});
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

} // namespace hushfield::editor
