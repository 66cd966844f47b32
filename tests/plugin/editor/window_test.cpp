#include "components.h"
#include "editing.h"
#include "editor/shell/main_editor.h"
#include "slow_scene.h"
#include "support/test_files.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

namespace hushfield::editor {
namespace {

constexpr int blockFrames = 256;

/// True if this run was started under an Xvfb of its own. Otherwise it keeps JUCE away from any display: the
/// user's, or :0, which JUCE tries when none is named.
bool claimDisplay() noexcept {
    const bool own = std::getenv("HUSHFIELD_OWN_DISPLAY") != nullptr;
    if (!own) {
        setenv("DISPLAY", "none", 1);
    }
    return own;
}

const bool hasOwnDisplay = claimDisplay();

struct OpenWindow {
    juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    Player& player = processor.player();
    MainEditor editor{processor};

    void refreshUntil(const std::function<bool()>& done) {
        pollUntil([&] { editor.refresh(); }, done);
    }

    void awaitMap() {
        refreshUntil([&] {
            const RenderedMap* map = editor.map().shownMap();
            return !editor.workspace().document.isStale() && map != nullptr && !editor.map().update();
        });
    }

    void click(const juce::String& name) {
        widgetNamed<juce::Button>(editor, name).onClick();
        editor.refresh();
    }
};

/// Runs the real message loop, with its timers, and calls `step` from it until that returns false.
void runMessageLoop(int intervalMs, const std::function<bool()>& step) {
    struct Stepper : juce::Timer {
        std::function<bool()> step;
        void timerCallback() override {
            if (!step()) {
                stopTimer();
                juce::MessageManager::getInstance()->stopDispatchLoop();
            }
        }
    } stepper;
    stepper.step = step;
    stepper.startTimer(intervalMs);
    juce::MessageManager::getInstance()->runDispatchLoop();
}

/// Plays one block, and returns its samples.
std::vector<float> playBlock(Processor& processor) {
    juce::AudioBuffer<float> buffer(processor.getTotalNumOutputChannels(), blockFrames);
    juce::MidiBuffer midi;
    buffer.clear();
    processor.processBlock(buffer, midi);
    std::vector<float> samples;
    for (int channel = 0; channel < 3; ++channel) {
        samples.insert(samples.end(), buffer.getReadPointer(channel),
                       buffer.getReadPointer(channel) + blockFrames);
    }
    return samples;
}

std::string playingState(int turn) {
    constexpr std::array names{"lab", "water-two-maskers", "water-one-masker"};
    Scene scene = presetScene(names.at(turn % names.size()));
    scene.controls.play = true;
    if (turn % 2 == 1) {
        scene.window = WindowSize{1000 + turn, 700};
    }
    return sceneToJson(scene);
}

void loadState(Processor& processor, const std::string& state) {
    processor.setStateInformation(state.data(), static_cast<int>(state.size()));
}

/// Opens the editor on one call, lets it live for the next, and closes it on the third.
class Reopener {
public:
    explicit Reopener(Processor& owner) : processor(owner) {}

    int closes = 0;

    void step() {
        auto* open = dynamic_cast<MainEditor*>(editor.get());
        if (open == nullptr) {
            editor.reset(processor.createEditorIfNeeded());
            if (hasOwnDisplay) {
                editor->addToDesktop(0);
                editor->setVisible(true);
                CHECK(editor->isShowing());
            }
        } else if (!std::exchange(used, !used)) {
            open->showPage(static_cast<Page>(closes % 9));
            open->workspace().plot = static_cast<PlotKind>(closes % 3);
            open->map().quantity = static_cast<MapQuantity>(closes / 3 % 3);
            open->refresh();
            if (closes % 7 == 0) {
                open->createComponentSnapshot(open->getLocalBounds());
            }
        } else {
            processor.editorBeingDeleted(open);
            editor.reset();
            ++closes;
        }
    }

private:
    Processor& processor;
    std::unique_ptr<juce::AudioProcessorEditor> editor;
    bool used = false;
};

bool isControl(const juce::Component* component) {
    return dynamic_cast<const juce::Button*>(component) != nullptr ||
           dynamic_cast<const juce::TextEditor*>(component) != nullptr ||
           dynamic_cast<const juce::ComboBox*>(component) != nullptr ||
           dynamic_cast<const juce::Slider*>(component) != nullptr;
}

/// What is wrong with the controls that show: no name, no size, cut off, or on top of another.
std::string faultsOfControls(const juce::Component& editor) {
    juce::String faults;
    for (const auto* control : visibleInside(editor)) {
        if (!isControl(control) || control->findParentComponentOfClass<juce::ScrollBar>() != nullptr) {
            continue;
        }
        const juce::String name = accessibleName(*control);
        const juce::Component& parent = *control->getParentComponent();
        const auto overlaps = [&](const juce::Component* other) {
            return other != control && other->isVisible() && isControl(other) &&
                   other->getBounds().intersects(control->getBounds());
        };
        faults += name.isEmpty() ? control->getComponentID() + " has no name\n" : "";
        faults += control->getWidth() < 20 || control->getHeight() < 16 ? name + " is too small\n" : "";
        faults += parent.getLocalBounds().contains(control->getBounds()) ? "" : name + " is cut off\n";
        faults += std::ranges::any_of(parent.getChildren(), overlaps) ? name + " overlaps another\n" : "";
    }
    return faults.toStdString();
}

} // namespace

TEST_CASE("Undo outlives the window, and covers what changed while it was closed") {
    const juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    MainEditor(processor).workspace().edit("Shrink", [](Scene& scene) { scene.targets[0].radius = 0.1; });
    processor.setCurrentProgram(1);
    processor.player().settle();
    MainEditor reopened(processor);
    reopened.workspace().document.undo();
    CHECK(processor.player().scene().targets[0].radius == 0.1);
    reopened.workspace().document.undo();
    CHECK(processor.player().scene() == defaultScene());
}

TEST_CASE("Opening and closing the editor 100 times changes neither the scene nor the sound") {
    const juce::ScopedJuceInitialiser_GUI juce;
    Processor watched;
    Processor unwatched;
    for (Processor* processor : {&watched, &unwatched}) {
        processor->prepareToPlay(48000, blockFrames);
    }
    Reopener reopener(watched);
    int turn = 0;
    int differences = 0;
    float peak = 0;
    runMessageLoop(8, [&] {
        // Every seventh step, so that states arrive at each moment of an editor's life.
        if (turn++ % 7 == 0) {
            loadState(watched, playingState(turn));
            loadState(unwatched, playingState(turn));
        }
        reopener.step();
        const std::vector<float> samples = playBlock(watched);
        peak = std::max(peak, std::ranges::max(samples));
        differences +=
            samples != playBlock(unwatched) || watched.player().scene() != unwatched.player().scene() ? 1 : 0;
        return reopener.closes < 100;
    });
    CHECK(reopener.closes == 100);
    CHECK(differences == 0);
    CHECK(peak > 0.05F);
}

TEST_CASE("The editor opens and closes 100 times while other threads play and load states", "[reopen]") {
    const juce::ScopedJuceInitialiser_GUI juce;
    Processor processor;
    processor.prepareToPlay(48000, blockFrames);
    std::atomic<int> audibleBlocks = 0;
    int loads = 0;
    {
        const std::jthread audio([&](const std::stop_token& stop) {
            for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(3))) {
                audibleBlocks += std::ranges::max(playBlock(processor)) > 0.01F ? 1 : 0;
            }
        });
        const std::jthread host([&](const std::stop_token& stop) {
            for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(35))) {
                loadState(processor, playingState(++loads));
            }
        });
        Reopener reopener(processor);
        runMessageLoop(5, [&] {
            reopener.step();
            return reopener.closes < 100;
        });
    }
    CHECK(audibleBlocks > 0);
    CHECK(processor.player().scene() == parseScene(playingState(loads)));
}

TEST_CASE("It does so in real windows too") {
    const auto result = test::runProgram({"bash", "tests/plugin/editor/on_own_display.sh",
                                          test::buildFolder() / "tests/test_plugin_editor", "[reopen]"});
    INFO(result.err);
    CHECK(result.status == 0);
    CHECK_THAT(result.out, Catch::Contains("All tests passed"));
}

TEST_CASE_METHOD(OpenWindow, "On every page of every preset, each control is named, whole and in the clear") {
    for (const std::string& preset : presetNames()) {
        // The forms follow the scene at once, so nothing here waits for the solver.
        editor.workspace().openPreset(preset);
        for (const WindowSize size : {MainEditor::smallestSize, MainEditor::defaultSize}) {
            editor.setSize(size.width, size.height);
            for (int page = 0; page <= static_cast<int>(Page::setup); ++page) {
                editor.showPage(static_cast<Page>(page));
                editor.refresh();
                INFO(preset << ", page " << page << ", width " << size.width);
                CHECK_THAT(faultsOfControls(editor), Catch::Equals(""));
            }
        }
    }
}

TEST_CASE_METHOD(OpenWindow,
                 "The map shows the silence at the target, and looks stale when the scene is refused") {
    awaitMap();
    const FieldMap& map = *editor.map().shownMap()->map;
    CHECK(map.db.at(map.cellAt(3, 0).value()) < -50);
    const auto brightness = [&] {
        const auto place = editor.map().placeOf({2.6, 0, 0}).toInt();
        return editor.map()
            .createComponentSnapshot(editor.map().getLocalBounds())
            .getPixelAt(place.x, place.y)
            .getBrightness();
    };
    const float fresh = brightness();
    CHECK_FALSE(editor.map().looksStale());

    editor.workspace().edit("Break", [](Scene& scene) { scene.medium = GivenSpeed{0}; });
    editor.refresh();
    CHECK(editor.map().looksStale());
    CHECK(brightness() < 0.7F * fresh);
}

TEST_CASE_METHOD(OpenWindow, "A long solve shows progress while the window works, and can be cancelled") {
    const Scene before = player.scene();
    editor.workspace().edit("Slow", makeSlow);
    refreshUntil([&] {
        return editor.workspace().messages().front().progress.has_value() || !player.status().solving;
    });
    REQUIRE(player.status().solving);
    refreshUntil([&] { return editor.map().looksStale(); });
    click("Cancel");
    CHECK(player.scene() == before);
    CHECK(editor.workspace().scene() == before);
    CHECK(editor.workspace().document.redoName() == "Slow");
}

TEST_CASE_METHOD(OpenWindow, "A measured scene shows its microphones and no map") {
    awaitMap();
    editor.workspace().edit("Measure", [](Scene& scene) {
        const auto clip = [](float a, float b) {
            return std::make_shared<const AudioClip>(AudioClip{48000, {{a, 0}, {b, 0}, {0, a}}});
        };
        scene.measurement = Measurement{{{"source", clip(0.5F, 0.4F)}, {"masker", clip(0.4F, 0.4F)}}, {}};
        scene.design.method = Method::leastSquares;
    });
    refreshUntil([&] { return !editor.workspace().document.isStale(); });
    CHECK(editor.map().shownMap() == nullptr);
    CHECK_NOTHROW(widgetNamed<MicrophoneBars>(editor, "Residual at each microphone"));
    click("Layout");
    CHECK(editor.map().isVisible());
    CHECK(editor.map().shownMap() == nullptr);
}

TEST_CASE_METHOD(OpenWindow, "Play, mute, solo and Escape reach the player") {
    click("Play");
    click("Mute output 2");
    click("Solo output 3");
    CHECK(player.controls() == Controls{.play = true, .mute = 0b010, .solo = 0b100});
    editor.keyPressed(juce::KeyPress(juce::KeyPress::escapeKey));
    CHECK_FALSE(player.controls().play);

    auto& level = widgetNamed<ExactField>(editor, "Level");
    for (const auto& [typed, expected] : {std::pair("20", -20.0), {"-31,5", -31.5}}) {
        level.setText(typed);
        level.keyPressed(juce::KeyPress(juce::KeyPress::returnKey));
        CHECK(player.controls().level == expected);
    }
}

TEST_CASE_METHOD(OpenWindow,
                 "A dropped scene is opened, a layout is imported, and anything else is refused by name") {
    const test::TemporaryFolder folder;
    const auto drop = [&](const std::string& name, const std::string& bytes) {
        editor.filesDropped({juce::String(folder.write(name, bytes).string())}, 0, 0);
        player.settle();
        editor.refresh();
    };
    drop("water.json", playingState(1));
    CHECK(player.scene().targets[0].center.x == 750);
    CHECK_FALSE(player.controls().play);

    drop("layout.csv", "x;y;z\n20;1,5;0\n-20;0;0\n");
    CHECK(player.scene().maskers.empty());
    CHECK_THAT(faultsOfControls(editor), Catch::Equals(""));
    widgetNamed<juce::ComboBox>(editor, "import.place").setSelectedItemIndex(2, juce::sendNotificationSync);
    widgetNamed<juce::ComboBox>(editor, "import.source").setSelectedItemIndex(0, juce::sendNotificationSync);
    click("Import 2 loudspeakers");
    CHECK(player.scene().maskers.at(0).position == Vec3{20, 1.5, 0});

    drop("lab.xlsx", "PK\x03\x04\x14\x81\xff");
    CHECK_THAT(editor.workspace().messages().front().text, Catch::Contains("save the sheet as CSV"));

    const Scene before = player.scene();
    drop("broken.json", R"({"version": 1, "signal": {"type": "tone", "frequenzy": 1}})");
    CHECK_THAT(editor.workspace().messages().front().text, Catch::Contains("broken.json"));
    CHECK(player.scene() == before);
}

TEST_CASE_METHOD(OpenWindow, "No control moves when a problem comes and goes") {
    const auto places = [&] {
        std::vector<juce::Rectangle<int>> all;
        for (const char* name :
             {"signal.frequency", "targets[0].radius", "source.clearance", "Masking", "Level"}) {
            const auto& control = widgetNamed<juce::Component>(editor, name);
            all.push_back(editor.getLocalArea(&control, control.getLocalBounds()));
        }
        return all;
    };
    const auto before = places();
    for (const auto& [typed, reason] : {std::pair("abc", "not a number"), {"-5", "must be"}, {"440", ""}}) {
        auto& frequency = widgetNamed<ExactField>(editor, "signal.frequency");
        frequency.setText(typed);
        frequency.keyPressed(juce::KeyPress(juce::KeyPress::returnKey));
        editor.refresh();
        CHECK(places() == before);
        if (*reason != 0) {
            CHECK(widgetNamed<juce::Component>(editor, "problem").getTitle().contains(reason));
        }
    }
    CHECK_THROWS(widgetNamed<juce::Component>(editor, "problem"));

    player.prepare({48000, 0, 64});
    player.reportOutputs(64, false);
    refreshUntil([&] { return editor.workspace().needsOutputsConfirmed(); });
    CHECK(places() == before);
}

TEST_CASE("The row under the pointer stays there when notes above it come and go") {
    const juce::ScopedJuceInitialiser_GUI juce;
    const auto formWith = [](int notes) {
        Form form;
        for (int i = 0; i < notes; ++i) {
            form.note("A warning.", Severity::warning);
        }
        form.number({"a", "A"}, 1, {});
        form.number({"b", "B"}, 2, {});
        return form;
    };
    ScrollingForm view;
    view.setSize(300, 400);
    const auto topOfB = [&] {
        return view.getLocalPoint(&widgetNamed<ExactField>(view, "b"), juce::Point<int>()).y;
    };
    view.show(formWith(2), {});
    const int top = topOfB();
    for (const int notes : {5, 0, 1, 30, 2, 0}) {
        view.show(formWith(notes), top + 5);
        CHECK(topOfB() == top);
    }
    view.show(formWith(0), {});
    CHECK(topOfB() < top);
}

TEST_CASE("A choice from a menu scrolls nothing, wherever the menu leaves the pointer") {
    const juce::ScopedJuceInitialiser_GUI juce;
    int extraRows = 0;
    const auto form = [&] {
        Form made;
        made.choice({"type", "Type"}, {"Tone", "Noise"}, extraRows > 0 ? 1 : 0,
                    [&](int chosen) { extraRows = 3 * chosen; });
        for (int i = 0; i < extraRows + 12; ++i) {
            made.number({"row" + std::to_string(i - extraRows), "Row"}, i, {});
        }
        return made;
    };
    ScrollingForm view;
    view.setSize(300, 300);
    view.show(form(), 15);
    widgetNamed<juce::ComboBox>(view, "type").setSelectedItemIndex(1, juce::sendNotificationSync);
    for (int frame = 0; frame < 3; ++frame, ++extraRows) {
        view.show(form(), 100);
        CHECK(view.getViewPositionY() == 0);
    }
}

TEST_CASE_METHOD(OpenWindow, "On the Test page, Undo and the keys act on the plan, not on the unseen scene") {
    editor.workspace().edit("Retune", [](Scene& scene) { scene.signal = ToneSignal{500}; });
    editor.showPage(Page::test);
    editor.refresh();
    CHECK_FALSE(widgetNamed<juce::Button>(editor, "Undo").isEnabled());
    widgetNamed<ExactField>(editor, "ceilingDb").onCommit("-35");
    editor.refresh();
    for (const char letter : {'n', 'n', 'z', 'z', 'y'}) {
        editor.keyPressed(juce::KeyPress(letter, juce::ModifierKeys::commandModifier, 0));
        CHECK(processor.plan().draft.plan.ceilingDb == (letter == 'z' ? -10 : -35));
    }
    CHECK(player.scene().signal == Signal(ToneSignal{500}));
    editor.showPage(Page::scene);
    click("Undo");
    CHECK(player.scene().signal == Signal(ToneSignal{440}));
}

TEST_CASE_METHOD(OpenWindow, "Escape is promised only while the window has the keys") {
    player.prepare({48000, 0, 4});
    player.editControls([](Controls& controls) { controls.play = true; });
    editor.refresh();
    CHECK(editor.workspace().messages().front().text == "Playing. Press Stop to end it.");
    editor.workspace().hasKeyboard = true;
    CHECK_THAT(editor.workspace().messages().front().text, Catch::Contains("Escape"));
}

TEST_CASE_METHOD(OpenWindow, "Every preset has one card, and New scene is beside them") {
    click("Presets");
    for (const Scene& preset : presetScenes()) {
        CHECK(std::ranges::count(visibleInside(editor), juce::String(preset.name),
                                 [](const juce::Component* each) { return each->getTitle(); }) == 1);
    }
    click("New scene");
    player.settle();
    CHECK(player.scene().room);
    CHECK(player.scene().name.empty());
    CHECK_FALSE(player.controls().play);
}

TEST_CASE_METHOD(OpenWindow, "The window's size travels with the state") {
    CHECK_FALSE(player.scene().window);
    editor.setSize(1111, 777);
    refreshUntil([&] { return player.scene().window.has_value(); });
    CHECK(editor.workspace().document.undoName().empty());

    Processor reopened;
    loadState(reopened, player.saveState());
    CHECK(MainEditor(reopened).getLocalBounds() == juce::Rectangle(1111, 777));
}

TEST_CASE("The map is exported as a PNG, at twice the pixels on a dense screen") {
    const juce::ScopedJuceInitialiser_GUI juce;
    const test::TemporaryFolder folder;
    Editing editing;
    MapPane pane(editing.workspace);
    pane.setSize(600, 300);
    pane.refresh();
    pane.createComponentSnapshot(pane.getLocalBounds(), true, 2);
    pollUntil([&] { pane.map.update(); }, [&] { return pane.map.shownMap() != nullptr; });
    CHECK(pane.map.shownMap()->picture.image.getWidth() == 2 * pane.map.control.camera().width);

    editing.files = {folder / "map.png"};
    pane.exportActions().at(0).run();
    pollUntil([] {}, [&] { return !editing.workspace.exporter.progress(); });
    const std::string bytes = test::contentsOf(folder / "map.png");
    CHECK(juce::ImageFileFormat::loadFrom(bytes.data(), bytes.size()).getWidth() >= 400);
}

} // namespace hushfield::editor
