// What a host may do to a Player: load states and presets while it plays, restart it, and take outputs away.

#include "core/player/player_bench.h"

#include <hushfield/scene/scene_file.h>
#include <hushfield/support/random.h>

#include <catch2/catch.hpp>

#include <thread>

namespace hushfield::test {
namespace {

/// Blocks as a live host plays them, with no wait for the solver.
Sound runLive(PlayerBench& bench, int frames) {
    Sound sound = silentSound(bench.setup.outputCount, frames);
    bench.player.process({}, pointersInto(sound), frames);
    appendSound(bench.recording, sound);
    return sound;
}

int presetCalled(const std::string& name) {
    return static_cast<int>(std::ranges::find(presetNames(), name) - presetNames().begin());
}

TEST_CASE("A restored scene that the host's rate cannot play is kept, edited and saved") {
    PlayerBench bench;
    Scene ultrasound = labWith(ToneSignal{30000});
    ultrasound.controls.play = true;
    REQUIRE(!bench.player.restoreState(sceneToJson(ultrasound)));
    CHECK(largestSample(bench.run(2000)) == 0);
    CHECK(bench.player.status().unplayable.value_or(Problem{}).field == "signal.frequency");
    ultrasound.controls.play = false;
    CHECK(parseScene(bench.player.saveState()) == ultrasound);

    ultrasound.targets[0].radius = 0.01;
    REQUIRE(!bench.player.setScene(ultrasound));
    CHECK(parseScene(bench.player.saveState()) == ultrasound);
    bench.player.prepare(bench.setup = {96000, 2, 3});
    bench.play();
    CHECK(std::abs(fitTone(bench.run(9600)[0], 30000.0 / 96000).phasor) == Approx(0.1));
}

TEST_CASE("A state that cannot be used is handed back, byte for byte, until the scene is edited") {
    const std::string lab = sceneToJson(presetScene("lab"));
    const std::string state = GENERATE_REF(std::string(R"({"version": 2, "later": true})"), lab.substr(0, 99),
                                           sceneToJson(unsolvableScene()), std::string("\xff\0 binary", 9));
    PlayerBench bench;
    GENERATE(false, true) ? bench.player.beginRestoringState(state) : bench.player.restoreState(state);
    bench.player.settle();
    REQUIRE(bench.player.status().unreadState);

    // None of what a host or a window does by itself is an edit.
    bench.player.setFrequency(500);
    bench.player.editControls([](Controls& controls) { controls.level = -30; });
    bench.player.editScene([](Scene& scene) { scene.window = {1100, 700}; });
    bench.player.prepare({44100, 2, 4});
    CHECK(bench.player.saveState() == state);

    SECTION("an edit") {
        bench.player.editScene([](Scene& scene) { scene.targets[0].radius = 0.1; });
    }
    SECTION("a preset") {
        bench.player.choosePreset(0);
    }
    SECTION("another state") {
        bench.player.restoreState(lab);
    }
    bench.player.settle();
    CHECK(parseScene(bench.player.saveState()) == bench.player.scene());
}

TEST_CASE("Bytes that were never a scene do not take the place of the user's work") {
    PlayerBench bench;
    bench.player.setScene(labWith(ToneSignal{123}));
    CHECK(bench.player.restoreState("garbage"));
    CHECK(parseScene(bench.player.saveState()) == labWith(ToneSignal{123}));
}

TEST_CASE("A state loaded during play is saved at once, and its level never reaches the old sound") {
    PlayerBench bench;
    bench.player.editControls([](Controls& controls) { controls = {.play = true, .level = -60}; });
    bench.run(2000);
    Scene loud = slowScene();
    loud.controls = {.play = true, .level = -3};
    REQUIRE(!bench.player.beginRestoringState(sceneToJson(loud)));
    CHECK(bench.player.controls() == loud.controls);
    CHECK(parseScene(bench.player.saveStateNow()) == loud);
    runLive(bench, 1000);
    CHECK(largestSample(runLive(bench, 1000)) == 0);
    CHECK(bench.player.status().solving);

    bench.player.cancelSolve();
    CHECK(heardResidualDb(bench.run(4800), 48000, labAxis) < -91);
    CHECK(toDb(largestSample(bench.recording)) == Approx(-60).margin(0.01));
    CHECK(roughness(bench.recording) < clickLimit);
}

TEST_CASE("Play after a scene is opened never sounds the scene before") {
    PlayerBench bench;
    SECTION("while it is being solved, or when that is given up") {
        REQUIRE(!bench.player.openScene(slowScene(), SceneOrigin::file));
        bench.play();
        runLive(bench, 2000);
        bench.player.cancelSolve();
        bench.run(2000);
        CHECK(largestSample(bench.recording) == 0);
        CHECK(!bench.player.controls().play);
    }
    SECTION("a host's preset, with its controls moved straight after") {
        bench.player.choosePreset(presetCalled("water-two-maskers"));
        CHECK(bench.player.preset() == presetCalled("water-two-maskers"));
        bench.player.editControls([](Controls& controls) { controls = {.play = true, .level = -6}; });
        runLive(bench, 4800);
        CHECK(heardResidualDb(bench.run(9600), 48000, waterAxis) < -120);
        CHECK(bench.player.controls().level == -6);
        // The lab's 440 Hz would turn far more sharply than the water's 100 Hz.
        const std::vector<float>& source = bench.recording[0];
        for (std::size_t i = 2; i < source.size(); ++i) {
            REQUIRE(std::abs(source[i] - 2 * source[i - 1] + source[i - 2]) < 2e-4);
        }
    }
}

TEST_CASE("After a restart a player gives what a new one does, whatever it played before") {
    const Signal signal = GENERATE(Signal{TonesSignal{{{200}, {450}}}}, Signal{NoiseSignal{{300, 1000}}},
                                   Signal{InputSignal{{300, 1000}}});
    Scene scene = labWith(signal);
    scene.controls = {.play = true, .level = GENERATE(-20.0, 12.0), .maskerPhaseDeg = 170};
    PlayerBench fresh;
    REQUIRE(!fresh.player.restoreState(sceneToJson(scene)));
    fresh.inputLevel = 0.01F;
    const Sound expected = fresh.run(6000);
    REQUIRE(largestSample(expected) > 0);

    Random random(7);
    PlayerBench bench;
    for (int round = 0; round < 6; ++round) {
        bench.inputLevel = 0.9F;
        bench.player.setScene(labWith(ToneSignal{random.uniform(100, 900)}));
        bench.player.editControls([](Controls& controls) { controls.maskerPhaseDeg = -170; });
        bench.run(1 + random.below(3000));
        REQUIRE(!bench.player.restoreState(sceneToJson(scene)));
        bench.run(1 + random.below(round % 2 == 0 ? 900 : 9000));
        bench.player.restart();
        bench.inputLevel = fresh.inputLevel;
        CHECK((bench.run(6000) == expected));
    }
}

TEST_CASE("A restart ends an activity, with no more of its sound") {
    PlayerBench bench;
    const auto probe = std::make_shared<ProbeActivity>();
    bench.player.startActivity(probe);
    bench.run(2000);
    bench.player.restart();
    CHECK(largestSample(bench.run(2000)) == 0);
    CHECK(probe->ending == Ending::interrupted);
}

TEST_CASE("Outputs that lead nowhere count as missing, by the host's word or else the user's") {
    PlayerBench bench;
    bench.play();
    const auto confirm = [&](int count) {
        REQUIRE(!bench.player.editScene([&](Scene& scene) { scene.confirmedOutputs = count; }));
    };
    const auto plays = [&] {
        bench.play();
        bench.run(2000);
        const bool sounds = largestSample(bench.run(500)) > 0;
        CHECK(bench.player.status().unplayable.has_value() == !sounds);
        return sounds;
    };
    bench.player.reportOutputs(2, true);
    CHECK(largestSample(runLive(bench, 2000)) == 0);
    CHECK(!plays());
    CHECK(bench.player.status().audio->outputCount == 2);

    bench.player.reportOutputs(64, false);
    CHECK(plays());
    CHECK(!bench.player.status().outputsAreKnown);
    confirm(2);
    CHECK(!plays());
    confirm(3);
    CHECK(plays());
    CHECK(roughness(bench.recording) < clickLimit);

    confirm(2);
    bench.player.choosePreset(1);
    CHECK(parseScene(bench.player.saveState()).confirmedOutputs == 2);
    bench.player.reportOutputs(4, true);
    CHECK(plays());
    CHECK(bench.player.editScene([](Scene& scene) { scene.confirmedOutputs = 65; }));
}

TEST_CASE("Edits made before and during the solve of an activity's change are all kept") {
    PlayerBench bench;
    const auto probe = std::make_shared<ProbeActivity>();
    probe->onService = [&](ActivityHost& host) {
        bench.player.editScene([](Scene& scene) { scene.targets[0].radius = 0.1; });
        host.changeScene([](Scene& scene) {
            scene.signal = NoiseSignal{{300, 1000}};
            scene.design = {.method = Method::leastSquares, .count = 2};
        });
        return false;
    };
    bench.player.startActivity(probe);
    while (!bandOf(bench.player.scene().signal) && bench.player.status().activity.running) {
        std::this_thread::yield();
    }
    REQUIRE(!bench.player.editScene([](Scene& scene) { scene.targets[0].center.x = 4; }));
    bench.run(2000);
    CHECK(probe->ending == Ending::finished);
    const Scene solved = bench.player.status().solution->setup.scene;
    CHECK(solved.targets[0] == Target{{4, 0, 0}, 0.1});
    CHECK(solved.design.method == Method::leastSquares);
}

} // namespace
} // namespace hushfield::test
