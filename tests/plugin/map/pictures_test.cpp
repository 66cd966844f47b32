#include "editor/map/map_pane.h"
#include "plugin/editor/components.h"
#include "stereo_desk.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

namespace hushfield::editor {
namespace {

struct MapDesk : StereoDesk {
    MapDesk() : StereoDesk(3) {
        pane.setSize(600, 300);
        pane.refresh();
    }

    void updateUntil(const std::function<bool()>& done) {
        pollUntil(
            [&] {
                workspace.update();
                pane.refresh();
                pane.map.update();
            },
            done);
    }

    void awaitFinestMap() {
        updateUntil([&] {
            const RenderedMap* map = pane.map.shownMap();
            return !workspace.document.isStale() && map != nullptr && map->finest &&
                   map->order == pane.map.order();
        });
    }

    void startExport(const std::string& label, const std::string& name) {
        file = folder / name;
        const std::vector<Action> actions = pane.exportActions();
        const auto action = std::ranges::find_if(
            actions, [&](const Action& each) { return each.label.find(label) != std::string::npos; });
        REQUIRE(action != actions.end());
        workspace.attempt(action->run);
    }

    std::string exported(const std::string& label, const std::string& name) {
        startExport(label, name);
        pollUntil([] {}, [&] { return !workspace.exporter.progress(); });
        workspace.update();
        REQUIRE_THAT(line(), Catch::StartsWith("Exported"));
        return test::contentsOf(file);
    }

    MapPane pane{workspace};
};

} // namespace

TEST_CASE("A picture is stale, then sharpening, then finished") {
    MapOrder order{std::make_shared<const Solution>(solve(defaultScene())),
                   {{.center = {3, 0, 0}}, 300, 300}};
    MapRenderer renderer;
    const auto awaitFinished = [&] {
        pollUntil(
            [&] {
                renderer.update(order, false);
                REQUIRE(
                    (renderer.state() == MapState::finished) ==
                    (renderer.latest() && renderer.latest()->order == order && renderer.latest()->finest));
            },
            [&] { return renderer.state() == MapState::finished; });
    };
    const auto stateAfter = [&](const std::function<void()>& change) {
        awaitFinished();
        change();
        renderer.update(order, false);
        return renderer.state();
    };
    CHECK(stateAfter([&] { order.solution = std::make_shared<const Solution>(*order.solution); }) ==
          MapState::stale);
    CHECK(stateAfter([&] { order.controls.masking = false; }) == MapState::stale);
    CHECK(stateAfter([&] { order.request.quantity = MapQuantity::level; }) == MapState::stale);
    CHECK(stateAfter([&] { order.request.window.center.z = 1; }) == MapState::stale);
    CHECK(stateAfter([&] { order.request.window.center.x = 2; }) == MapState::sharpening);
}

TEST_CASE_METHOD(MapDesk, "An exported map is the finished one, though none is on show yet") {
    REQUIRE(pane.map.shownMap() == nullptr);
    const std::string early = exported("map as PNG", "early.png");
    const std::string table = exported("map as CSV", "early.csv");
    CHECK(std::ranges::count(table, '\n') >
          pane.map.control.camera().width * pane.map.control.camera().height);
    awaitFinestMap();
    CHECK(early.starts_with("\x89PNG"));
    CHECK((exported("map as PNG", "late.png") == early));
}

TEST_CASE_METHOD(MapDesk, "A locked scale holds for another design and another scene, until it is unlocked") {
    pane.map.quantity = GENERATE(MapQuantity::residual, MapQuantity::level);
    awaitFinestMap();
    const plot::ColourScale first = pane.map.shownMap()->picture.scale;
    pane.map.lockScale(true);
    workspace.openPreset("water-one-masker");
    awaitFinestMap();
    CHECK(pane.map.shownMap()->picture.scale == first);
    CHECK(widgetNamed<juce::Button>(pane, "Lock the colour scale").getToggleState());
    pane.map.lockScale(false);
    awaitFinestMap();
    CHECK(pane.map.shownMap()->picture.scale.low != first.low);
}

TEST_CASE("field --scale decides the colours, and refuses a scale that is none") {
    const test::TemporaryFolder folder;
    const auto colourOfNoChange = [&](const std::string& scale) {
        test::outputOf(test::runHushfield({"field", "lab", "--unmasked", "--bare", "--size", "4", "--scale",
                                           scale, "-o", folder / "map.png"}));
        const std::string png = test::contentsOf(folder / "map.png");
        return juce::ImageFileFormat::loadFrom(png.data(), png.size()).getPixelAt(0, 0);
    };
    CHECK(colourOfNoChange("-60,10").getBrightness() > 0.9F);
    CHECK(colourOfNoChange("-60,-30").getSaturation() > 0.1F);
    for (const char* bad : {"10,-60", "-60", "-60,10,20", "a,b", "-1e9,0", "0,0.1"}) {
        const auto result = test::runHushfield({"field", "lab", "--scale", bad, "-o", folder / "bad.png"});
        CHECK(result.status == 2);
        CHECK_THAT(result.err, Catch::Contains("--scale: must"));
    }
}

TEST_CASE_METHOD(MapDesk, "The editor exports the samples that render and filters write") {
    workspace.edit("Input", [](Scene& scene) { scene.signal = InputSignal{{200, 1000}}; });
    settle();
    startExport("sound as WAV", "none.wav");
    CHECK_THAT(line(), Catch::Contains("choose a sound file"));

    const auto programme = chooseToneFile();
    saveScene(player.scene(), folder / "scene.json");
    for (const std::string command : {"render", "filters"}) {
        exported(command == "render" ? "sound as WAV" : "filters as WAV", "editor.wav");
        std::vector<std::string> arguments{command, folder / "scene.json", "-o", folder / "command.wav"};
        if (command == "render") {
            arguments.insert(arguments.end(), {"--input", programme});
        }
        test::outputOf(test::runHushfield(arguments));
        const AudioClip written = readWav(file, 10);
        CHECK(test::largestSample(written.channels) > 0.01);
        CHECK((written.channels == readWav(folder / "command.wav", 10).channels));
    }
    CHECK_FALSE(player.controls().play);
}

TEST_CASE_METHOD(MapDesk, "A cancelled export leaves the old file, and one export waits for another") {
    workspace.openPreset("room");
    settle();
    pane.setSize(2000, 2000);
    folder.write("map.png", "old");
    startExport("map as PNG", "map.png");
    const Message running = workspace.messages().front();
    REQUIRE(running.progress);
    startExport("sound as WAV", "sound.wav");
    CHECK_THAT(line(), Catch::Contains("map.png is still being written"));
    running.actions.at(0).run();
    pollUntil([] {}, [&] { return !workspace.exporter.progress(); });
    CHECK(test::contentsOf(folder / "map.png") == "old");
    CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 1);
}

} // namespace hushfield::editor
