#include "core/player/player_bench.h"

#include <hushfield/scene/scene_file.h>

#include <catch2/catch.hpp>

namespace hushfield::test {
namespace {

std::string playingState(Scene scene) {
    scene.controls.play = true;
    return sceneToJson(scene);
}

TEST_CASE("A new player is silent, whatever is on its inputs") {
    PlayerBench bench;
    bench.inputLevel = 0.5F;
    CHECK(largestSample(bench.run(2000)) == 0);
    CHECK(bench.player.scene() == defaultScene());
    CHECK(bench.player.status().inputPeaks[1] == 0.5F);
}

TEST_CASE("A restored state plays from the first sample, before or after the audio is prepared") {
    const Scene scene = GENERATE(presetScene("water-two-maskers"), labWith(NoiseSignal{{300, 1000}}));
    Sound expected = silentSound(4, 2000);
    Engine engine(44100);
    engine.load(makePlayback(design(scene, 44100)));
    engine.process({.play = true}, nullptr, pointersInto(expected), 2000);
    REQUIRE(expected[1][0] != 0);

    Player player;
    const bool preparedFirst = GENERATE(false, true);
    if (preparedFirst) {
        player.prepare({44100, 0, 4});
    }
    REQUIRE(!player.restoreState(playingState(scene)));
    if (!preparedFirst) {
        player.prepare({44100, 0, 4});
    }
    Sound sound = silentSound(4, 2000);
    player.process({}, pointersInto(sound), 2000);
    CHECK((sound == expected));
}

TEST_CASE("A refused state names its field and changes neither the scene nor the sound") {
    const auto changed = [](const std::function<void(Scene&)>& change) {
        Scene scene = presetScene("lab");
        change(scene);
        return sceneToJson(scene);
    };
    const auto [state, field] = GENERATE_REF(table<std::string, std::string>(
        {{"{\"version\": 1,", ""},
         {std::string("\xff\0\x01garbage", 10), ""},
         {"", ""},
         {R"({"version": 1, "sorce": {}})", "sorce"},
         {changed([](Scene& s) { s.medium = GivenSpeed{0}; }), "medium.speed"},
         {changed([](Scene& s) { s.targets[0].radius = 4; }), "targets[0]"},
         {sceneToJson(unsolvableScene()), "targets[0]"}}));
    PlayerBench bench;
    PlayerBench untouched;
    for (PlayerBench* each : {&bench, &untouched}) {
        each->player.restoreState(playingState(presetScene("water-two-maskers")));
        each->run(1000);
    }
    const auto refusal = bench.player.restoreState(state);
    REQUIRE(refusal);
    CHECK_THAT(refusal->text(), Catch::Contains(field));
    CHECK(bench.player.status().problem == refusal);
    CHECK(bench.player.scene() == untouched.player.scene());
    CHECK((bench.run(2000) == untouched.run(2000)));
}

TEST_CASE("An edit that cannot be solved is taken back, and is never saved") {
    PlayerBench bench;
    bench.play();
    const Scene before = bench.player.scene();
    const std::uint64_t revision = bench.player.status().revision;
    CHECK(!bench.player.setScene(unsolvableScene()));
    CHECK(parseScene(bench.player.saveState()) == before);
    CHECK(heardResidualDb(bench.run(4800), 48000, labAxis) < -91);
    CHECK(bench.player.scene() == before);
    CHECK(bench.player.status().revision > revision);
    REQUIRE(bench.player.status().problem);

    CHECK(!bench.player.setScene(presetScene("water-two-maskers")));
    CHECK(heardResidualDb(bench.run(4800), 48000, waterAxis) < -120);
    CHECK(!bench.player.status().problem);
    CHECK(roughness(bench.recording) < clickLimit);
}

TEST_CASE("The newest of a burst of edits is the one that plays") {
    PlayerBench bench;
    bench.play();
    for (int n = 0; n <= 100; ++n) {
        bench.player.setScene(n % 7 == 3 ? unsolvableScene() : labWith(ToneSignal{340.0 + n}));
    }
    CHECK(heardResidualDb(bench.run(4800), 48000, labAxis) < -91);
    CHECK(!bench.player.status().solving);
}

TEST_CASE("A solve can be given up") {
    PlayerBench bench;
    REQUIRE(!bench.player.setScene(slowScene()));
    bench.player.cancelSolve();
    bench.player.settle();
    CHECK(bench.player.scene() == defaultScene());
    CHECK(!bench.player.status().solution->filters);
}

TEST_CASE("Names, the window and the audition need no new solution") {
    PlayerBench bench;
    bench.play();
    const auto solution = bench.player.status().solution;
    bench.player.editScene([](Scene& scene) {
        scene.name = "Mine";
        scene.window = {900, 700};
        scene.audition = Audition{.position = Vec3{0, 2, 0}};
    });
    const Sound ears = bench.run(4800);
    CHECK(largestSample(ears[1]) > 0.001);
    CHECK(largestSample(ears[2]) == 0);
    CHECK(bench.player.status().outputsNeeded == 2);
    CHECK(bench.player.status().solution == solution);
    CHECK(parseScene(bench.player.saveState()) == bench.player.scene());

    bench.player.editControls([](Controls& controls) { controls.mute = 0b111; });
    bench.run(2000);
    CHECK(largestSample(bench.run(500)) == 0);
}

TEST_CASE("With too few outputs or too low a rate it says so, stays silent and keeps the scene") {
    PlayerBench bench;
    bench.player.release();
    REQUIRE(!bench.player.restoreState(playingState(labWith(ToneSignal{30000}))));
    const auto [setup, message] =
        GENERATE(table<AudioSetup, std::string>({{{96000, 2, 2}, "needs 3 outputs"},
                                                 {{48000, 2, 3}, "signal.frequency"},
                                                 {{0, 2, 3}, "sample rate"}}));
    bench.player.prepare(bench.setup = setup);
    CHECK(largestSample(bench.run(2000)) == 0);
    REQUIRE(bench.player.status().unplayable);
    CHECK_THAT(bench.player.status().unplayable->text(), Catch::Contains(message));

    bench.player.prepare(bench.setup = {96000, 2, 3});
    CHECK(!bench.player.status().unplayable);
    CHECK(largestSample(bench.run(2000)) == 0);
    bench.play();
    CHECK(std::abs(fitTone(bench.run(9600)[0], 30000.0 / 96000).phasor) == Approx(0.1));
}

TEST_CASE("Opening a scene never starts sound or raises the level by surprise") {
    PlayerBench bench;
    bench.player.editScene([](Scene& scene) {
        scene.controls.level = -40;
        scene.remote.port = 9100;
    });
    Scene loud = presetScene("water-two-maskers");
    loud.controls = {.play = true, .level = -6, .masking = false, .maskerGainDb = 12};
    const auto opened = [&](const Scene& scene, SceneOrigin origin) {
        REQUIRE(!bench.player.openScene(scene, origin));
        bench.player.settle();
        CHECK(bench.player.scene().remote.port == 9100);
        return bench.player.controls();
    };
    SECTION("a preset in silence") {
        CHECK(opened(loud, SceneOrigin::preset) ==
              Controls{.level = -40, .masking = false, .maskerGainDb = 12});
    }
    SECTION("a file in silence") {
        CHECK(opened(loud, SceneOrigin::file) == Controls{.level = -6, .masking = false, .maskerGainDb = 12});
    }
    SECTION("a file while playing") {
        bench.play();
        CHECK(opened(loud, SceneOrigin::file) == Controls{.play = true, .level = -40, .masking = false});
    }
    SECTION("a file that cannot be solved") {
        loud.source = unsolvableScene().source;
        loud.targets = unsolvableScene().targets;
        CHECK(opened(loud, SceneOrigin::file) == Controls{.level = -40});
    }
    SECTION("the input, and then a tone again") {
        bench.play();
        CHECK(!opened(labWith(InputSignal{{300, 1000}}), SceneOrigin::preset).play);
        bench.player.editControls([](Controls& controls) { controls = {.play = true, .level = 0}; });
        bench.player.setScene(presetScene("lab"));
        CHECK(largestSample(bench.run(4800)) == Approx(0.1).epsilon(0.001));
    }
}

TEST_CASE("The frequency control retunes, and returns from where the rate cannot go") {
    PlayerBench bench;
    bench.play();
    bench.player.setScene(labWith(TonesSignal{{{200}, {600}}}));
    bench.player.setFrequency(250);
    CHECK(bench.player.scene().signal == Signal{TonesSignal{{{250}, {750}}}});
    CHECK(std::abs(fitTone(bench.run(9600)[0], 750.0 / 48000).phasor) == Approx(0.05));

    bench.player.setFrequency(9000);
    bench.player.settle();
    CHECK(bench.player.frequency() == 250);
    CHECK(bench.player.status().problem);
}

TEST_CASE("Controls stay in range, and the user is told of the ceiling") {
    PlayerBench bench;
    bench.player.editControls(
        [](Controls& c) { c = {.play = true, .level = 1e9, .maskerGainDb = std::nan("")}; });
    CHECK(bench.player.controls() == Controls{.play = true, .level = 24});
    CHECK(largestSample(bench.run(4800)) <= loudestAllowed);
    CHECK(bench.player.status().limitingDb == Approx(-25).margin(0.01));
    CHECK(bench.player.status().outputPeaks[0] == Approx(loudestAllowed).epsilon(0.01));

    bench.player.editControls([](Controls& c) { c.level = -20; });
    bench.run(60000);
    CHECK(bench.player.status().limitingDb == 0);
}

TEST_CASE("Bypass fades to silence and passes no input") {
    PlayerBench bench;
    bench.inputLevel = 0.5F;
    bench.play();
    bench.run(2000);
    bench.bypassed = true;
    bench.run(960);
    CHECK(largestSample(bench.run(2000)) == 0);
    CHECK(roughness(bench.recording) < clickLimit);
}

} // namespace
} // namespace hushfield::test
