#include "support/test_files.h"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

using namespace hushfield::test;
using nlohmann::json;

namespace {

json experimentJson(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), {"experiment", "--json"});
    const ProgramResult result = runHushfield(arguments);
    CAPTURE(result.err);
    REQUIRE(result.status == 0);
    return json::parse(result.out);
}

// With its maskers 20 dB down, the lab scene leaves 0.9 of the source: 0.915 dB less.
const char* const trimmedPlan = R"({"version": 1, "type": "threshold", "fullScaleSpl": 90, "conditions": [
    {"name": "unmasked", "scene": "lab", "masking": false},
    {"name": "trimmed", "scene": {"version": 1, "medium": {"speed": 343}, "signal": {"type": "tone", "frequency": 440},
        "source": {"position": [0, 0, 0]}, "targets": [{"center": [3, 0, 0], "radius": 0.1}],
        "controls": {"maskerGainDb": -20}}},
    {"name": "perfect", "scene": "lab"}]})";

} // namespace

TEST_CASE("experiment checks a plan, and pilots it on a simulated listener") {
    const TemporaryFolder folder;
    const std::string plan = folder.write("plan.json", trimmedPlan).string();
    const json checked = experimentJson({plan});
    CHECK(checked["outputs"] == 3);
    CHECK(checked["conditions"][1]["simulatedResidualDb"].get<double>() == Approx(-0.915).margin(0.01));

    const json pilot = experimentJson({plan, "--simulate", "-60", "--seed", "4"});
    CHECK(pilot["simulated"] == true);
    CHECK(pilot["trials"] > 60);
    const json& unmasked = pilot["conditions"][0];
    CHECK(unmasked["name"] == "unmasked");
    CHECK(unmasked["thresholdDb"].get<double>() == Approx(-60).margin(3));
    CHECK(unmasked["thresholdSpl"].get<double>() == Approx(unmasked["thresholdDb"].get<double>() + 90));
    CHECK(pilot["conditions"][2]["thresholdDb"].is_null());
    CHECK(pilot["conditions"][2]["notDetectedUpToDb"] == -10);
    CHECK(pilot == experimentJson({plan, "--simulate", "-60", "--seed", "4"}));
    CHECK(pilot != experimentJson({plan, "--simulate", "-60", "--seed", "5"}));

    CHECK_THAT(runHushfield({"experiment", plan, "--simulate", "-60"}).out,
               Catch::StartsWith("Simulated listener") &&
                   Catch::Contains("perfect: not detected up to -10.0 dBFS (80.0 dB SPL)"));
}

TEST_CASE("experiment writes a pilot's results, and reports on a run's folder") {
    const TemporaryFolder folder;
    const json pilot = experimentJson(
        {"presets/plans/masked-or-quiet-abx.json", "--simulate", "-70", "-o", folder.path().string()});
    const json report = experimentJson({std::filesystem::directory_iterator(folder.path())->path().string()});
    CHECK(report["simulated"] == true);
    CHECK(report["trials"] == 40);
    CHECK(report["pValue"] < 0.001);
    CHECK(report["dPrime"] == pilot["dPrime"]);
}

TEST_CASE("The digit test is made with espeak-ng, piloted and exported") {
    const TemporaryFolder folder;
    outputOf(runProgram({"sh", "presets/digit-test/make-digits.sh", (folder / "digits").string()}));
    const std::string plan = (folder / "digits/plan.json").string();
    const double residualDb = experimentJson({plan})["conditions"][1]["simulatedResidualDb"];
    const json pilot = experimentJson({plan, "--simulate", "-70"});
    CHECK(pilot["type"] == "identification");
    CHECK(pilot["conditions"][0]["thresholdDb"].get<double>() == Approx(-70).margin(2));
    CHECK(pilot["conditions"][1]["shiftDb"].get<double>() == Approx(-residualDb).margin(4));
    CHECK(pilot["conditions"][1]["heardAt"] == "(3, 0.6, 0) m");

    const json exported = experimentJson({plan, "--export", (folder / "out").string(), "--rate", "44100"});
    CHECK(exported["files"].size() == 20);
    const std::string seven = (folder / "out/masked-7.wav").string();
    CHECK(outputOf(runProgram({"soxi", "-c", seven})) == "3\n");
    CHECK(outputOf(runProgram({"soxi", "-r", seven})) == "44100\n");
    CHECK_THAT(contentsOf(folder / "out/sounds.csv"), Catch::Contains("masked-7.wav,masked,7,-20,"));
}

TEST_CASE("experiment refuses bad input with status 2, and names it") {
    const TemporaryFolder folder;
    const std::string good = folder.write("good.json", trimmedPlan).string();
    const std::string bad =
        folder.write("bad.json", R"({"version": 1, "type": "abx", "conditions": []})").string();
    const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
        {{"experiment", bad}, "bad.json: conditions"},
        {{"experiment", good, "--simulate", "60"}, "--simulate"},
        {{"experiment", good, "--simulate", "-60", "--seed", "-1"}, "--seed"},
        {{"experiment", good, "--seed", "1"}, "--simulate"},
        {{"experiment", good, "--rate", "44100"}, "--export"},
        {{"experiment", good, "--export", folder.path().string(), "--rate", "10"}, "--rate"},
        {{"experiment", good, "--export", good}, "cannot hold the sounds"},
        {{"experiment", folder.path().string()}, "summary.json"},
    };
    for (const auto& [arguments, words] : cases) {
        const ProgramResult result = runHushfield(arguments);
        CHECK(result.status == 2);
        CHECK(result.out.empty());
        CHECK_THAT(result.err, Catch::Contains(words));
    }
}
