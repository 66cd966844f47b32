// A Play that could not sound does not wait for the change that would let it.

#include "core/player/player_bench.h"

#include <hushfield/scene/scene_file.h>

#include <catch2/catch.hpp>

namespace hushfield::test {
namespace {

int presetNumber(const std::string& name) {
    return static_cast<int>(std::ranges::find(presetNames(), name) - presetNames().begin());
}

Scene tooWideScene() {
    return presetScene("array-8");
}

} // namespace

TEST_CASE_METHOD(PlayerBench, "Play on a scene that is too wide starts no sound later") {
    player.openScene(tooWideScene(), SceneOrigin::preset);
    run(480);
    play();
    if (GENERATE(false, true)) {
        run(480);
        CHECK_FALSE(player.controls().play);
    }
    SECTION("a host's preset") {
        player.choosePreset(presetNumber("lab"));
    }
    SECTION("an opened file") {
        player.openScene(presetScene("lab"), SceneOrigin::file);
    }
    SECTION("an edit") {
        player.editScene([](Scene& scene) { scene.maskers.resize(2); });
    }
    SECTION("a wider track") {
        setup.outputCount = 12;
        player.prepare(setup);
    }
    run(4800);
    CHECK_FALSE(player.status().unplayable);
    CHECK(largestSample(Sound(recording.begin(), recording.begin() + 3)) == 0);
    play();
    CHECK(largestSample(run(4800)) > 0.01);
}

TEST_CASE_METHOD(PlayerBench, "Sound that a preset has silenced does not return with the next") {
    play();
    REQUIRE(largestSample(run(4800)) > 0.01);
    player.choosePreset(presetNumber("array-8"));
    run(4800);
    player.choosePreset(presetNumber("lab"));
    CHECK(largestSample(run(4800)) == 0);
}

TEST_CASE_METHOD(PlayerBench, "Play after a preset that fits is meant for that preset") {
    player.openScene(tooWideScene(), SceneOrigin::preset);
    run(480);
    player.choosePreset(presetNumber("lab"));
    play();
    CHECK(largestSample(run(4800)) > 0.01);
}

TEST_CASE_METHOD(PlayerBench, "A session plays although its host first prepares another width") {
    Scene playing = tooWideScene();
    playing.controls.play = true;
    player.restoreState(sceneToJson(playing));
    player.settle();
    setup.outputCount = 12;
    player.prepare(setup);
    CHECK(largestSample(run(4800)) > 0.01);
}

TEST_CASE_METHOD(PlayerBench, "A session plays although its host first runs a block into nothing") {
    play();
    player.reportOutputs(0, true);
    run(480);
    player.reportOutputs(3, true);
    CHECK(largestSample(run(4800)) > 0.01);
}

} // namespace hushfield::test
