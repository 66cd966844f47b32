// Written for ThreadSanitizer: every call that a host, an editor and a remote control may make at once.

#include "core/player/player_bench.h"

#include <hushfield/player/identify.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/random.h>

#include <catch2/catch.hpp>

#include <thread>

namespace hushfield::test {
namespace {

std::shared_ptr<Activity> makeRestlessTracker() {
    auto tracker = std::make_shared<ProbeActivity>();
    tracker->takes = false;
    tracker->onService = [](ActivityHost& host) {
        host.setTones(host.playingDesign().tones);
        return true;
    };
    return tracker;
}

std::shared_ptr<Activity> makeAdopter() {
    auto adopter = std::make_shared<ProbeActivity>();
    adopter->onService = [](ActivityHost& host) {
        return host.adoptScene(labWith(ToneSignal{333})) == nullptr;
    };
    return adopter;
}

/// A host's audio side: it plays, and now and then stops to change the rate and the layout.
double playAndReconfigure(Player& player, const std::atomic<bool>& done, std::uint64_t seed) {
    Random random(seed);
    double largest = 0;
    while (!done) {
        const AudioSetup setup{std::array{8000.0, 44100.0, 48000.0}[random.below(3)], random.below(3),
                               2 + random.below(7)};
        player.prepare(setup);
        for (int block = 0; block < 60; ++block) {
            Sound sound(setup.outputCount, std::vector<float>(random.below(400), 0.7F));
            const std::vector<float*> channels = pointersInto(sound);
            player.setFrequency(block % 20 == 0 ? random.uniform(100, 5000) : 0);
            player.process(std::span(channels).first(setup.inputCount), channels,
                           static_cast<int>(sound[0].size()), random.below(100) == 0);
            largest = std::max(largest, largestSample(sound));
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        if (random.below(2) == 0) {
            player.release();
        }
    }
    return largest;
}

void meddle(std::span<Player> players, const std::vector<Scene>& scenes, std::uint64_t seed) {
    Random random(seed);
    const auto anyScene = [&] { return scenes[random.below(static_cast<int>(scenes.size()))]; };
    const auto anyControls = [&](Controls& controls) {
        controls = {.play = true, .level = random.uniform(-30, 24), .tracking = random.below(2) == 0};
    };
    const std::vector<std::function<void(Player&)>> calls{
        [&](Player& player) { player.restoreState(sceneToJson(anyScene())); },
        [&](Player& player) { player.beginRestoringState(sceneToJson(anyScene())); },
        [&](Player& player) { player.restoreState("garbage"); },
        [&](Player& player) { player.choosePreset(random.below(2)); },
        [&](Player& player) { player.restart(); },
        [&](Player& player) { player.reportOutputs(random.below(2) == 0 ? 2 : 64, true); },
        [&](Player& player) { player.saveState(); },
        [&](Player& player) { player.setScene(anyScene()); },
        [&](Player& player) { player.openScene(anyScene(), SceneOrigin::file); },
        [&](Player& player) { player.editControls(anyControls); },
        [&](Player& player) { player.editControls(anyControls); },
        [&](Player& player) { player.status(); },
        [&](Player& player) { player.cancelSolve(); },
        [&](Player& player) { player.stopSound(); },
        [&](Player& player) { player.startActivity(std::make_shared<Identify>()); },
        [&](Player& player) { player.startActivity(makeAdopter()); },
        [&](Player& player) { player.stopActivity(); },
        [&](Player& player) { player.settle(); }};
    for (int step = 0; step < 400; ++step) {
        calls[random.below(static_cast<int>(calls.size()))](
            players[random.below(static_cast<int>(players.size()))]);
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
}

TEST_CASE("Eight players survive states, edits, activities and new rates while their audio runs") {
    std::vector<Scene> scenes{presetScene("lab"),
                              presetScene("water-two-maskers"),
                              unsolvableScene(),
                              labWith(NoiseSignal{{500, 1000}}),
                              labWith(InputSignal{{500, 1000}}),
                              labWith(ToneSignal{5000})};
    scenes.push_back(scenes.front());
    scenes.back().audition.emplace();
    for (Scene& scene : scenes) {
        scene.controls.play = true;
    }
    const auto make = [] { return Player({.makeTracker = makeRestlessTracker}); };
    std::array<Player, 8> players{make(), make(), make(), make(), make(), make(), make(), make()};
    std::array<double, 8> largest{};
    {
        std::atomic<bool> done{false};
        std::vector<std::jthread> hosts;
        hosts.reserve(players.size());
        for (std::size_t n = 0; n < players.size(); ++n) {
            hosts.emplace_back([&, n] { largest[n] = playAndReconfigure(players[n], done, n); });
        }
        {
            const std::jthread one([&] { meddle(players, scenes, 100); });
            const std::jthread two([&] { meddle(players, scenes, 200); });
            const std::jthread three([&] { meddle(std::span(players).first(1), scenes, 300); });
        }
        done = true;
    }
    CHECK(std::ranges::max(largest) > 0.1);
    CHECK(std::ranges::max(largest) <= loudestAllowed);

    for (Player& player : players) {
        player.reportOutputs(3, true);
        player.prepare({48000, 0, 3});
        REQUIRE(!player.restoreState(sceneToJson(scenes[1])));
        Sound sound = silentSound(3, 9600);
        player.process({}, pointersInto(sound), 9600);
        CHECK(heardResidualDb(sound, 48000, waterAxis) < -120);
    }
}

} // namespace
} // namespace hushfield::test
