#include "support/test_files.h"

#include <catch2/catch.hpp>
#include <complex>
#include <nlohmann/json.hpp>

using namespace hushfield::test;
using Catch::Contains;
using nlohmann::json;

namespace {

json jsonOutputOf(const std::vector<std::string>& arguments) {
    const ProgramResult result = runHushfield(arguments);
    CAPTURE(result.err);
    REQUIRE(result.status == 0);
    return json::parse(result.out);
}

std::complex<double> weightOn(const json& solution, int output) {
    const json& weight = solution["tones"][0]["weights"][output - 1];
    return {weight[0].get<double>(), weight[1].get<double>()};
}

} // namespace

TEST_CASE("solve prints the lab scene's closed form") {
    const json solution = jsonOutputOf({"solve", "lab", "--json"});
    CHECK(solution["channels"][0]["role"] == "source");
    CHECK(solution["channels"][2]["position"][0].get<double>() == Approx(-0.3));
    CHECK(std::abs(weightOn(solution, 2) - std::polar(0.405, 0.723574)) < 1e-6);
    CHECK(std::abs(weightOn(solution, 3) - std::polar(0.605, -0.723574)) < 1e-6);
    CHECK(solution["tones"][0]["delays"][2].get<double>() == Approx(-0.3 / 343));
    CHECK(solution["worstResidualDb"].get<double>() == Approx(-91.05).margin(0.02));
    CHECK(solution["expectedResidualDb"]["p95"] > solution["expectedResidualDb"]["median"]);
    CHECK(solution["latencySamples"] == 0);
    CHECK(solution["warnings"].empty());
    CHECK_THAT(runHushfield({"solve", "lab"}).out, Contains("-91.05 dB, predicted") && Contains("simulated"));
}

TEST_CASE("Channels come in output order, with the gaps marked") {
    const TemporaryFolder folder;
    json scene = jsonOutputOf({"presets", "lab"});
    scene.update(
        jsonOutputOf({"import", folder.write("a.csv", "x;y;z;output\n0,3;0;0;4\n-0,3;0;0;1\n"), "--json"}));
    scene["design"]["method"] = "least-squares";
    const json solution = jsonOutputOf({"solve", folder.write("scene.json", scene.dump()), "--json"});
    std::vector<std::string> roles;
    for (const json& channel : solution["channels"]) {
        roles.push_back(channel["role"]);
    }
    CHECK(roles == std::vector<std::string>{"masker", "source", "unused", "masker"});
    CHECK(solution["channels"][3]["position"][0] == 0.3);
    CHECK(weightOn(solution, 2) == 1.0);
    CHECK(weightOn(solution, 3) == 0.0);
}

TEST_CASE("The presets keep their positions, which DAW sessions store") {
    const std::string released = contentsOf("tests/data/preset-order.txt");
    REQUIRE_FALSE(released.empty());
    CHECK_THAT(runHushfield({"presets"}).out, Catch::StartsWith(released));
}

TEST_CASE("Bad input gives status 2 and a message with the file and the field") {
    const TemporaryFolder folder;
    json scene = jsonOutputOf({"presets", "lab"});
    scene["targets"][0]["center"] = {0.4, 0, 0};
    const std::string file = folder.write("scène 1.json", scene.dump());
    const auto [arguments, message] = GENERATE(table<std::vector<std::string>, std::string>({
        {{"solve", "FILE"}, "scène 1.json: source.clearance: puts the front masker inside"},
        {{"solve", "gone.json"}, "gone.json"},
        {{"solve", "lab", "--rate", "fast"}, "--rate"},
        {{"solve", "lab", "--rate", "500"}, "8 to 384 kHz"},
        {{"solve"}, "scene"},
        {{"slove"}, "solve"},
        {{"layout", "ring"}, "--radius"},
    }));
    std::vector<std::string> command = arguments;
    std::ranges::replace(command, std::string("FILE"), file);
    const ProgramResult result = runHushfield(command);
    CHECK(result.status == 2);
    CHECK(result.out.empty());
    CHECK_THAT(result.err, Contains(message));
}

TEST_CASE("layout generates maskers for a scene") {
    const json ring =
        jsonOutputOf({"layout", "ring", "--radius", "0,5", "--count", "4", "--center", "1,0,2", "--json"});
    CHECK(ring["maskers"][1]["position"] == json{1, 0.5, 2});
}

TEST_CASE("solve leads with the mean residual in a room, and says whether it is heard") {
    const TemporaryFolder folder;
    json scene = jsonOutputOf({"presets", "room"});
    scene["listening"] = {{"fullScaleSpl", 90}};
    const std::string file = folder.write("scene.json", scene.dump());
    const json solution = jsonOutputOf({"solve", file, "--json"});
    CHECK(solution["tones"][0]["meanResidualDb"] == solution["meanResidualDb"]);
    CHECK(solution["meanResidualDb"] < solution["worstResidualDb"]);
    const json& audible = solution["audibility"];
    CHECK(audible["unmaskedSpl"] == 70);
    CHECK(audible["maskedSpl"].get<double>() ==
          Approx(70 + solution["expectedMeanResidualDb"]["median"].get<double>()));
    CHECK(audible["thresholdSpl"].get<double>() == Approx(11.4));
    const std::string text = runHushfield({"solve", file}).out;
    CHECK(text.find("Mean residual") < text.find("Worst residual"));
    CHECK_THAT(text, Contains("above the threshold") && Contains("normal hearing"));
}

TEST_CASE("advise gives whole scenes, which solve to their gain") {
    const TemporaryFolder folder;
    const json advice = jsonOutputOf({"advise", "lab", "--json"});
    const auto medianOf = [](const std::string& scene) {
        return jsonOutputOf({"solve", scene, "--json"})["expectedMeanResidualDb"]["median"].get<double>();
    };
    const json& best = advice["suggestions"].at(0);
    CHECK(medianOf("lab") - medianOf(folder.write("best.json", best["scene"].dump())) ==
          Approx(best["gainDb"].get<double>()).margin(0.01));
    for (const json& point : advice["reach"]) {
        CHECK((point["frequency"] > advice["usableUpToHz"]) == (point["expectedDb"] > -10));
    }
}
