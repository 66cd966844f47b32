#include "core/player/player_bench.h"

#include <hushfield/player/identify.h>
#include <hushfield/scene/scene_file.h>

#include <catch2/catch.hpp>

#include <utility>

namespace hushfield::test {
namespace {

TEST_CASE("An activity takes the outputs after the scene has faded, and the scene does not return") {
    PlayerBench bench;
    bench.inputLevel = 0.25F;
    bench.play();
    bench.run(2000);
    const auto probe = std::make_shared<ProbeActivity>();
    REQUIRE(!bench.player.startActivity(probe));
    bench.run(2400);
    bench.play();
    const Sound taken = bench.run(500);
    CHECK((taken[0] == std::vector<float>(500, 0.1F)));
    CHECK(largestSample(taken[1]) == 0);
    CHECK(probe->lastInput == 0.25F);
    CHECK(bench.player.startActivity(std::make_shared<Identify>()));

    Ending expected = Ending::interrupted;
    SECTION("stopped") {
        bench.player.stopActivity();
        expected = Ending::cancelled;
    }
    SECTION("all sound stopped") {
        bench.player.stopSound();
        expected = Ending::cancelled;
    }
    SECTION("bypassed for a moment") {
        bench.bypassed = true;
        bench.run(100);
        bench.bypassed = false;
    }
    SECTION("a state loaded") {
        bench.player.restoreState(sceneToJson(defaultScene()));
    }
    bench.run(1500);
    CHECK(largestSample(bench.run(2000)) == 0);
    CHECK(roughness(bench.recording) < clickLimit);
    CHECK(probe->endings == 1);
    CHECK(probe->ending == expected);
    const ActivityStatus status = bench.player.status().activity;
    CHECK((status.activity == probe && !status.running && status.ending == expected));
}

TEST_CASE("A new rate, or the player's end, ends an activity") {
    const auto probe = std::make_shared<ProbeActivity>();
    {
        PlayerBench bench;
        bench.player.startActivity(probe);
        bench.run(2000);
        if (GENERATE(false, true)) {
            bench.player.prepare({96000, 2, 4});
            CHECK(probe->endings == 1);
            CHECK(bench.player.status().activity.problem);
            CHECK(largestSample(bench.run(2000)) == 0);
        }
    }
    CHECK(probe->endings == 1);
    CHECK(probe->ending == Ending::interrupted);
    CHECK(Player().startActivity(probe));
}

TEST_CASE("An activity's sound passes the ceiling, and it hears what really left") {
    PlayerBench bench;
    bench.inputLevel = std::nanf("");
    const auto probe = std::make_shared<ProbeActivity>();
    probe->level = GENERATE(30.0F, std::nanf(""), INFINITY);
    bench.player.startActivity(probe);
    const Sound sound = bench.run(4000);
    CHECK(largestSample(sound) <= loudestAllowed);
    CHECK(probe->lastOutput == sound[0].back());
    CHECK(probe->lastInput == 0);
    CHECK((bench.player.status().limitingDb < -30) == std::isfinite(probe->level));
}

TEST_CASE("An activity hands back a scene and a notice, or fails with its reason") {
    PlayerBench bench;
    bench.player.editControls([](Controls& controls) { controls.level = -33; });
    const bool solvable = GENERATE(true, false);
    const auto probe = std::make_shared<ProbeActivity>();
    probe->onService = [&](ActivityHost& host) {
        host.tell({.message = "measured"});
        host.adoptScene(solvable ? presetScene("water-two-maskers") : unsolvableScene());
        return false;
    };
    bench.player.startActivity(probe);
    bench.run(2000);
    const Status status = bench.player.status();
    CHECK(status.notice == Problem{.message = "measured"});
    CHECK(status.activity.ending == (solvable ? Ending::finished : Ending::failed));
    CHECK(status.activity.problem.has_value() == !solvable);
    CHECK(bench.player.frequency() == (solvable ? 100 : 440));
    CHECK(bench.player.controls() == Controls{.level = -33});
}

TEST_CASE("A tracker follows the tracking switch, and its weights and added tones are heard") {
    std::shared_ptr<ProbeActivity> tracker;
    std::atomic<bool> givesUp{false};
    PlayerBench bench({.makeTracker = [&] {
        tracker = std::make_shared<ProbeActivity>();
        tracker->takes = false;
        tracker->level = 0;
        tracker->onBegin = [](ActivityHost& host) {
            std::vector<Tone> tones = host.playingDesign().tones;
            tones[0].weights[1] = 0.25;
            tones.push_back({.frequency = 600, .amplitude = 0.1, .weights = {0, 0, 1}});
            host.setTones(tones);
        };
        tracker->onService = [&](ActivityHost&) { return !givesUp; };
        return tracker;
    }});
    const auto amplitudes = [&] {
        const Sound sound = bench.run(9600);
        const auto percent = [&](int channel, double frequency) {
            return std::lround(1000 * std::abs(fitTone(sound[channel], frequency / 48000).phasor));
        };
        return std::pair(percent(1, 440), percent(2, 600));
    };
    const std::pair designed(41L, 0L);
    bench.player.editControls([](Controls& c) { c = {.play = true, .level = -19.95, .tracking = true}; });
    CHECK(amplitudes() == std::pair(25L, 10L));
    CHECK(tracker->lastSteady);
    CHECK(tracker->carrierError < 1e-7);

    SECTION("switched off") {
        bench.player.editControls([](Controls& controls) { controls.tracking = false; });
        CHECK(amplitudes() == designed);
    }
    SECTION("it gives up") {
        givesUp = true;
        CHECK(amplitudes() == std::pair(25L, 0L));
        CHECK(!bench.player.controls().tracking);
        CHECK(bench.player.status().playing->tones.at(0).weights[1] == 0.25);
        for (const bool play : {false, true}) {
            bench.player.editControls([&](Controls& controls) { controls.play = play; });
            bench.run(4800);
        }
        CHECK(amplitudes() == designed);
        CHECK(bench.player.status().playing == bench.player.status().solution);
    }
    SECTION("a trim is not steady") {
        bench.player.editControls([](Controls& controls) { controls.maskerPhaseDeg = 1; });
        bench.run(2000);
        CHECK(!tracker->lastSteady);
    }
    SECTION("a new solution") {
        const auto first = std::exchange(tracker, nullptr);
        bench.player.editScene([](Scene& scene) { scene.targets[0].center.x = 4; });
        CHECK(amplitudes() == std::pair(25L, 10L));
        CHECK((first->endings == 1 && tracker->endings == 0));
    }
    CHECK(roughness(bench.recording) < clickLimit);
}

TEST_CASE("Identify plays a quiet burst on one output after another") {
    PlayerBench bench;
    const auto [asked, expected] =
        GENERATE(table<std::vector<int>, std::vector<int>>({{{}, {1, 2, 3}}, {{4, 2}, {4, 2}}}));
    REQUIRE(!bench.player.startActivity(std::make_shared<Identify>(asked)));
    std::vector<int> heard;
    while (bench.player.status().activity.running) {
        const Sound sound = bench.run(4800);
        for (int output = 1; output <= 4; ++output) {
            if (largestSample(sound[output - 1]) > 0 && (heard.empty() || heard.back() != output)) {
                heard.push_back(output);
            }
        }
    }
    CHECK(heard == expected);
    CHECK(toDb(largestSample(bench.recording)) == Approx(-30).margin(0.01));

    bench.player.startActivity(std::make_shared<Identify>(std::vector{5}));
    bench.player.settle();
    CHECK(bench.player.status().activity.ending == Ending::failed);
}

} // namespace
} // namespace hushfield::test
