#include "support/test_files.h"

#include <hushfield/experiment/pilot.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

#include <catch2/catch.hpp>

using namespace hushfield;

namespace {

std::string planJson(const std::string& settings,
                     const std::string& conditions = R"({"name": "a", "scene": "lab"})") {
    return R"({"version": 1, )" + settings + R"(, "conditions": [)" + conditions + "]}";
}

Problem planRefusal(const std::string& json) {
    try {
        checkPlan(parsePlan(json), 8000);
    } catch (const InputError& error) {
        return error.problem();
    }
    return {"accepted"};
}

} // namespace

TEST_CASE("A condition's scene may be an object, a file or a preset") {
    const test::TemporaryFolder folder;
    const Scene lab = presetScene("lab");
    folder.write("räum lich.json", sceneToJson(lab));
    const auto file = folder.write(
        "plan.json",
        "\xEF\xBB\xBF// a comment\r\n" +
            planJson(
                R"("type": "threshold")",
                R"({"name": "a", "scene": "lab", "masking": false}, {"name": "b", "scene": "räum lich.json"},
           {"name": "c", "scene": )" +
                    sceneToJson(lab) + "}"));
    const Plan plan = loadPlan(file);
    REQUIRE(plan.conditions.size() == 3);
    for (const Condition& condition : plan.conditions) {
        CHECK(condition.scene == lab);
        CHECK(condition.masking == (condition.name != "a"));
    }

    SECTION("and is named again when the plan is saved elsewhere") {
        std::filesystem::create_directory(folder / "other");
        savePlan(plan, folder / "other/plan.json");
        CHECK(loadPlan(folder / "other/plan.json") == plan);
        CHECK_THAT(test::contentsOf(folder / "other/plan.json"), Catch::Contains("../räum lich.json"));
    }
    SECTION("but is copied if its file has changed since") {
        folder.write("räum lich.json", sceneToJson(presetScene("water-one-masker")));
        savePlan(plan, file);
        CHECK(loadPlan(file).conditions[1].scene == lab);
    }
}

TEST_CASE("A plan saved by release 0.1 opens with every setting, and saves as it was") {
    const Plan plan = loadPlan("tests/data/plan-0.1.json");
    CHECK(plan.name == "Every setting");
    CHECK(plan.instructions == "Écoutez bien.");
    CHECK(plan.intervals == 2);
    CHECK(plan.staircase == StaircaseSettings{3, -35, {6, 1.5}, 6, 90});
    CHECK(plan.timing == TrialTiming{0.6, 0.4, 0.02, 0.25});
    CHECK(plan.practiceTrials == 2);
    CHECK((plan.feedback && plan.audition));
    CHECK(plan.ceilingDb == -12);
    CHECK(plan.fullScaleSpl == 84.5);
    CHECK(plan.position == Vec3{3, 0.5, 0});
    CHECK(plan.seed == 20260301);
    CHECK(plan.conditions.at(1).level == -25);
    CHECK(plan.conditions.at(1).scene.design.method == Method::onePoint);

    const test::TemporaryFolder folder;
    savePlan(plan, folder / "again.json");
    CHECK(loadPlan(folder / "again.json") == plan);
}

TEST_CASE("A plan that cannot run is refused by its field") {
    const std::string threshold = R"("type": "threshold", )";
    const std::string lab = R"({"name": "a", "scene": "lab"})";
    Scene input = presetScene("lab");
    input.signal = InputSignal{};
    Scene headphones = presetScene("lab");
    headphones.audition.emplace();
    Scene loud = presetScene("lab");
    loud.controls.maskerGainDb = 20;
    Scene high = presetScene("lab");
    high.signal = ToneSignal{5000};
    const auto second = [&](const Scene& scene) {
        return lab + R"(, {"name": "b", "scene": )" + sceneToJson(scene) + "}";
    };

    const std::vector<std::array<std::string, 3>> cases{
        {planJson(R"("type": "treshold")"), "type", "threshold"},
        {planJson(threshold + R"("feedbak": true)"), "feedbak", "feedback"},
        {planJson(threshold + R"("ceilingDb": 0)"), "ceilingDb", "-1"},
        {planJson(threshold + R"("intervals": 4)"), "intervals", "3"},
        {planJson(threshold + R"("trials": 40)"), "trials", "ABX"},
        {planJson(threshold + R"("staircase": {"start": -5})"), "staircase.start", "ceiling"},
        {planJson(threshold + R"("staircase": {"steps": [2, 4]})"), "staircase.steps[1]", "coarse"},
        {planJson(threshold + R"("staircase": {"steps": []})"), "staircase.steps", "at least"},
        {planJson(threshold + R"("timing": {"ramp": 0.3})"), "timing.ramp", "twice"},
        {planJson(threshold + R"("timing": {"ramp": 0})"), "timing.ramp", "at least"},
        {planJson(R"("type": "threshold")", ""), "conditions", "at least"},
        {planJson(R"("type": "threshold")", lab + ',' + lab), "conditions[1].name", "earlier"},
        {planJson(R"("type": "threshold")", R"({"name": " ", "scene": "lab"})"), "conditions[0].name",
         "needs"},
        {planJson(R"("type": "threshold")", R"({"name": "a", "scene": "labb"})"), "conditions[0].scene",
         "lab"},
        {planJson(R"("type": "threshold")", R"({"name": "a", "scene": "gone.json"})"), "conditions[0].scene",
         "gone.json"},
        {planJson(R"("type": "threshold")", second(input)), "conditions[1].scene.signal", "noise"},
        {planJson(R"("type": "threshold")", second(high)), "conditions[1].scene.signal.frequency", "rate"},
        {planJson(R"("type": "threshold")", second(headphones)), "conditions[1].scene.audition",
         "headphones"},
        {planJson(R"("type": "abx")"), "conditions", "two"},
        {planJson(R"("type": "abx", "ceilingDb": -30)", second(loud)), "conditions[0].level", "ceiling"},
        {planJson(R"("type": "abx")", second(loud)), "conditions[1].level", "past the plan's ceiling"},
        {R"({"version": 2, "novelty": 1})", "version", "2"},
        {sceneToJson(loud), "", "not a plan"},
    };
    for (const auto& [json, field, words] : cases) {
        const Problem problem = planRefusal(json);
        CAPTURE(json, problem.message);
        CHECK(problem.field == field);
        CHECK_THAT(problem.message, Catch::Contains(words));
    }
}

TEST_CASE("Every example plan can run") {
    int count = 0;
    for (const auto& entry : std::filesystem::directory_iterator("presets/plans")) {
        CAPTURE(entry.path());
        const CheckedPlan checked = checkPlan(loadPlan(entry.path()), 8000);
        CHECK_FALSE(checked.plan.description.empty());
        CHECK(checked.warnings.empty());
        ++count;
    }
    CHECK(count >= 3);
}
