#include "support/test_files.h"

#include <hushfield/experiment/pilot.h>
#include <hushfield/scene/presets.h>
#include <hushfield/support/random.h>
#include <hushfield/support/wav.h>

#include <catch2/catch.hpp>

namespace hushfield::test {
namespace {

/// A burst of noise, with silence after it.
std::vector<float> madeUpWord(int seed, double gain = 0.1) {
    Random random(seed);
    std::vector<float> samples(2400 + 800 * seed);
    std::generate_n(samples.begin(), 1600, [&] { return static_cast<float>(gain * random.normal()); });
    return samples;
}

} // namespace

TEST_CASE("A recording that was exported wrongly is named, and no other") {
    using Channels = std::vector<std::vector<float>>;
    const auto [channels, cause] = GENERATE(table<Channels, std::string>({
        {{madeUpWord(3, 0.2), madeUpWord(3, 0.15)}, ""},
        {{madeUpWord(9, 0.001), madeUpWord(9)}, "40 dB louder on channel 2"},
        {{madeUpWord(3, 8000)}, "dB past full scale"},
        {{madeUpWord(3, 0.005)}, "26 dB quieter"},
        {{madeUpWord(1, 0.07)}, "same recording as the one labelled \"1\""},
    }));
    const TemporaryFolder folder;
    Plan plan{.type = TestType::identification, .conditions = {{"masked", presetScene("lab")}}};
    plan.conditions[0].scene.signal = InputSignal{{200, 2000}};
    for (int word = 0; word < 4; ++word) {
        const auto file = folder / (std::to_string(word) + ".wav");
        writeWav(file, {8000, word == 3 ? channels : Channels{madeUpWord(word)}});
        plan.sounds.push_back(loadSound(file));
    }
    const std::vector<Problem> warnings = checkPlan(plan, 8000).warnings;
    REQUIRE(warnings.size() == (cause.empty() ? 0 : 1));
    if (!cause.empty()) {
        CHECK_THAT(warnings[0].text(), Catch::StartsWith("sounds[3]: 3.wav") && Catch::Contains(cause));
    }
}

TEST_CASE("A draft of a plan comes back whole, valid or not") {
    Plan plan{
        .name = "half \"done\"\n",
        .type = GENERATE(TestType::threshold, TestType::abx, TestType::identification),
        .conditions = {{"", {}, "", false},
                       {"twin", presetScene("lab"), "lab", true, 5},
                       {"twin", presetScene("room")}},
        .intervals = 2,
        .staircase = {4, -55.5, {1, 2, 30}, 2, 7},
        .trials = 13,
        .ceilingDb = -35,
        .sounds = {{"/gone/a.wav", "=1", std::make_shared<AudioClip>(AudioClip{8000, {madeUpWord(1)}})}},
        .microphones = {1, 2, 3}};
    plan.conditions[2].scene.targets[0].radius = -1;
    CHECK((parseDraftPlan(draftPlanToJson(plan)) == plan));
}

} // namespace hushfield::test
