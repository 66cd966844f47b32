#include "stereo_desk.h"

#include <hushfield/player/identify.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/random.h>

namespace hushfield::editor {
namespace {

double peakDbfs(const test::Sound& sound) {
    return toDb(test::largestSample(sound));
}

} // namespace

TEST_CASE("On a stereo device the first Play gives the source, then the masking, and says what to try") {
    StereoDesk desk;
    if (GENERATE(false, true)) {
        desk.workspace.setAudition(true);
        desk.settle();
    }
    CHECK(playSimulates(desk.workspace));
    CHECK(test::largestSample(desk.run(0.1)) == 0);
    desk.play();
    test::Sound heard = desk.run(0.1);
    // A source of -20 dBFS at one metre, heard from three.
    CHECK(peakDbfs(heard) == Approx(-20 - 20 * std::log10(3.0)).margin(0.05));
    CHECK_THAT(desk.line(), Catch::Contains("source alone"));
    test::appendSound(heard, desk.run(3));
    CHECK(peakDbfs(heard) < -29.5);
    CHECK(test::roughness(heard) < test::clickLimit);
    CHECK(peakDbfs(desk.run(0.1)) < -100);
    CHECK(desk.player.controls() == Controls{.play = true});
    CHECK_THAT(desk.line(), Catch::Contains("switch Masking off"));

    desk.player.stopSound();
    desk.run(0.1);
    desk.play();
    CHECK(peakDbfs(desk.run(0.2)) < -100);
}

TEST_CASE("The first Play is never above the scene's level, wherever the listener is") {
    Random random(17);
    for (int trial = 0; trial < 12; ++trial) {
        StereoDesk desk;
        desk.workspace.setAudition(true);
        desk.workspace.edit("Move", [&](Scene& scene) {
            scene.audition->position = Vec3{random.uniform(-0.6, 0.6), random.uniform(-0.4, 0.4), 0};
            const std::array<Signal, 3> signals{ToneSignal{}, TonesSignal{{{200}, {300}}},
                                                NoiseSignal{{200, 800}}};
            scene.signal = signals.at(trial % 3);
        });
        desk.settle();
        desk.play();
        test::Sound heard = desk.run(0.5);
        INFO(trial);
        CHECK(peakDbfs(heard) > -50);
        CHECK_THAT(desk.line(), Catch::Contains("level was lowered"));
        desk.now += Introduction::sourceAloneTime;
        test::appendSound(heard, desk.run(0.3));
        CHECK(desk.player.controls().masking);
        CHECK(peakDbfs(heard) <= -20);
    }
}

TEST_CASE("In a room too, the first Play is heard and is not above the scene's level") {
    StereoDesk desk;
    Scene scene = presetScene("room");
    scene.room->reflection.fill(0.5);
    scene.maskers.resize(2);
    if (GENERATE(false, true)) {
        scene.signal = NoiseSignal{{200, 300}};
        scene.design.taps = 1024;
    }
    scene.targets[0].center = {1.4, 2.7, 1.3};
    desk.workspace.document.open(scene, SceneOrigin::file);
    desk.settle();
    desk.play();
    const double peak = peakDbfs(desk.run(1));
    CHECK(peak > -40);
    CHECK(peak <= -20);
}

TEST_CASE("A source that is too far away to hear is said to be so") {
    StereoDesk desk;
    desk.workspace.openPreset("water-two-maskers");
    desk.settle();
    desk.play();
    // A Gaussian of 1 m at 100 Hz in water, heard from 750 m.
    const double strength = std::exp(-std::pow(2 * pi * 100 / 1500, 2) / 2);
    CHECK(peakDbfs(desk.run(0.2)) == Approx(-20 + 20 * std::log10(strength / 750)).margin(0.05));
    CHECK_THAT(desk.line(), Catch::Contains("only \u221278 dBFS"));
}

TEST_CASE("Loudspeakers, a host's session and a live input get no introduction") {
    const auto isMaskedFromTheStart = [](StereoDesk& desk) {
        desk.settle();
        desk.play();
        desk.run(0.05);
        return desk.player.controls().play && desk.player.controls().masking;
    };
    SECTION("loudspeakers") {
        StereoDesk desk(3);
        CHECK(isMaskedFromTheStart(desk));
        CHECK_FALSE(desk.player.scene().audition);
    }
    SECTION("a real array with too few outputs") {
        StereoDesk desk;
        desk.workspace.edit("Measure", [](Scene& scene) {
            measureWithKeptPair(scene);
            scene.source.output = 3;
        });
        desk.settle();
        desk.play();
        CHECK(test::largestSample(desk.run(0.1)) == 0);
        CHECK(desk.player.controls().masking);
    }
    SECTION("a restored session") {
        StereoDesk desk(2, true);
        Scene saved = defaultScene();
        saved.audition.emplace();
        REQUIRE_FALSE(desk.player.restoreState(sceneToJson(saved)));
        CHECK(isMaskedFromTheStart(desk));
        CHECK(peakDbfs(desk.run(0.2)) < -100);
    }
    SECTION("a live input, until a file stands in for it") {
        StereoDesk desk;
        desk.workspace.edit("Input", [](Scene& scene) { scene.signal = InputSignal{{200, 1000}}; });
        CHECK(isMaskedFromTheStart(desk));
        CHECK_THAT(desk.line(), Catch::Contains("Nothing arrives at input 1"));
        desk.chooseToneFile();
        CHECK_FALSE(isMaskedFromTheStart(desk));
        CHECK(peakDbfs(desk.run(0.5)) == Approx(-20 + 20 * std::log10(0.5 / 3)).margin(0.5));
    }
}

TEST_CASE("Whatever cuts the introduction short leaves the masking on") {
    StereoDesk desk;
    desk.play();
    desk.run(0.1);
    REQUIRE_FALSE(desk.player.controls().masking);
    SECTION("Stop") {
        desk.player.stopSound();
    }
    SECTION("loudspeakers") {
        desk.workspace.setAudition(false);
    }
    SECTION("an activity") {
        REQUIRE_FALSE(desk.player.startActivity(std::make_shared<Identify>()));
    }
    desk.run(0.02);
    CHECK(desk.player.controls().masking);
}

TEST_CASE("Closing the window during the introduction leaves the masking on") {
    StereoDesk desk;
    {
        Workspace window(desk.processor.document());
        window.setAudition(true);
        desk.settle();
        pressPlay(window);
        REQUIRE_FALSE(desk.player.controls().masking);
    }
    CHECK(desk.player.controls().masking);
}

TEST_CASE("The listener jumps between a target and a kept zone without a click") {
    StereoDesk desk;
    const bool measured = GENERATE(false, true);
    const bool noise = GENERATE(false, true);
    desk.workspace.setAudition(true);
    desk.workspace.edit("Keep", [&](Scene& scene) {
        measured ? measureWithKeptPair(scene) : void(scene.keep = {{{0, 2, 0}, 0.1}});
        if (noise) {
            scene.signal = NoiseSignal{{200, 800}};
        }
        scene.controls = {.play = true, .masking = false};
    });
    desk.settle();
    REQUIRE(listeningPlaces(desk.workspace.scene()).names == std::vector<std::string>{"Target", "Kept zone"});
    test::Sound heard = desk.run(0.5);
    std::vector<double> peaks;
    for (const int place : {1, 0}) {
        desk.workspace.messages().front().actions.front().run();
        CHECK(listeningPlaces(desk.workspace.scene()).present == place);
        test::appendSound(heard, desk.run(0.1));
        const test::Sound there = desk.run(0.2);
        peaks.push_back(test::largestSample(there));
        test::appendSound(heard, there);
    }
    CHECK(test::roughness(heard) < test::clickLimit);
    if (!noise) {
        CHECK(peaks[0] == Approx(measured ? 0.04 : 0.1 / 2).epsilon(0.01));
        CHECK(peaks[1] == Approx(measured ? 0.02 : 0.1 / 3).epsilon(0.01));
    }
}

} // namespace hushfield::editor
