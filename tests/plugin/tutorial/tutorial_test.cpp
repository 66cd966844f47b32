#include "core/measurement/closed_loop.h"
#include "core/measurement/seeded_lab.h"
#include "editor/shell/main_editor.h"
#include "plot/png.h"
#include "plugin/editor/components.h"
#include "plugin/editor/editing.h"

#include <hushfield/support/files.h>

namespace hushfield::editor {
namespace {

/// The whole window, worked by the names that docs/tutorial.md uses.
struct Tutorial {
    juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    Player& player = processor.player();
    MainEditor editor{processor};

    void settle() {
        player.settle();
        editor.refresh();
    }

    void press(const juce::String& name) {
        auto& button = widgetNamed<juce::Button>(editor, name);
        REQUIRE(button.isEnabled());
        button.onClick();
        settle();
    }

    void type(const juce::String& name, const juce::String& text) {
        auto& field = widgetNamed<ExactField>(editor, name);
        field.setText(text);
        field.keyPressed(juce::KeyPress(juce::KeyPress::returnKey));
        settle();
    }

    /// Whether a view's name or description has this text.
    bool shows(const juce::String& text) const {
        return std::ranges::any_of(visibleInside(editor), [&](const juce::Component* each) {
            return (each->getTitle() + each->getDescription()).contains(text);
        });
    }

    /// Writes the manual's picture anew, if HUSHFIELD_PICTURES names a folder.
    void picture(const std::string& name) {
        if (const char* folder = std::getenv("HUSHFIELD_PICTURES")) {
            const auto isFinished = [&] {
                const RenderedMap* map = editor.map().shownMap();
                return editor.workspace().analysis.findingsAreCurrent() && !editor.map().update() &&
                       (map == nullptr || map->finest);
            };
            // The meters and the close-up get a moment too.
            const auto soonest = Clock::now() + std::chrono::seconds(2);
            pollUntil(
                [&] {
                    std::this_thread::sleep_for(std::chrono::milliseconds(100));
                    editor.refresh();
                },
                [&] { return Clock::now() > soonest && isFinished(); });
            editor.refresh();
            writeFile(pathFromUtf8(folder) / ("tutorial-" + name + ".png"),
                      plot::encodePng(editor.createComponentSnapshot(editor.getLocalBounds())));
        }
    }
};

/// Not quite the room that was typed in: its walls differ, and the loudspeakers stand a little off.
test::RoomResponses trueRoomOf(const Scene& scene) {
    test::SeededLab lab(1, 0);
    lab.size = scene.room.value().size;
    lab.center = scene.targets.at(0).center;
    lab.reflection = 0.6;
    lab.loudspeakers.resize(scene.maskers.size() + 1);
    const auto place = [&](std::optional<int> output, Vec3 position) {
        lab.loudspeakers.at(output.value() - 1) =
            position + 0.02 * Vec3{lab.random.normal(), lab.random.normal(), lab.random.normal()};
    };
    place(scene.source.output, scene.source.position);
    for (const Masker& masker : scene.maskers) {
        place(masker.output, masker.position);
    }
    std::vector<Vec3> microphones;
    microphones.reserve(scene.microphones.size());
    for (const Microphone& microphone : scene.microphones) {
        microphones.push_back(microphone.position.value());
    }
    return lab.responsesAt(microphones);
}

} // namespace

TEST_CASE_METHOD(Tutorial, "The tutorial leads from an empty scene to a verified zone and a piloted test") {
    constexpr int microphones = 14;
    processor.setPlayConfigDetails(microphones + 1, 8, test::SeededLab::rate, 320);
    processor.prepareToPlay(test::SeededLab::rate, 320);
    press("Presets");
    press("New scene");
    type("room.size.x", "7");
    type("room.reverberationTime", "0.15");

    const test::TemporaryFolder folder;
    std::string ring = "azimuth,elevation,radius\n";
    for (int i = 0; i < 8; ++i) {
        ring += std::to_string(45 * i) + ",0,2\n";
    }
    editor.filesDropped({juce::String(folder.write("ring.csv", ring).string())}, 0, 0);
    settle();
    picture("import");
    press("Import 8 loudspeakers");
    picture("model");
    press("Mics");
    type("microphones.count", std::to_string(microphones));
    editor.showPage(Page::measure);
    settle();
    press("They stand there now");

    juce::MidiBuffer midi;
    const auto process = [&](std::span<float* const> channels, int frames) {
        juce::AudioBuffer<float> buffer(channels.data(), static_cast<int>(channels.size()), frames);
        processor.processBlock(buffer, midi);
    };
    test::ClosedLoop loop(player, process, trueRoomOf(player.scene()));
    loop.noise = 1e-4;
    const auto perform = [&](const juce::String& name) {
        for (auto* each : visibleInside(editor)) {
            if (auto* button = dynamic_cast<juce::TextButton*>(each);
                button != nullptr && accessibleName(*button) == name) {
                button->onClick();
            }
        }
        pollUntil([&] { loop.run(1); }, [&] { return !player.status().activity.running; });
        settle();
    };
    perform("Measure");
    perform("Verify");
    const double verifiedDb = player.scene().verified.value().overall.measuredDb;
    picture("verify");
    CHECK(verifiedDb < -15);
    CHECK(verifiedDb == Approx(loop.trueResidualDb(250)).margin(1));
    player.stopSound();

    press("Test");
    press("Pilot");
    pollUntil([&] { editor.refresh(); }, [&] { return shows("shift from unmasked"); });
    picture("test");
}

} // namespace hushfield::editor
