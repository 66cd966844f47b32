// What an independent microphone hears in the rendered audio of the optimised designs.

#include "support/test_files.h"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

using namespace hushfield::test;
using nlohmann::json;

namespace {

struct Hearing {
    double statedDb = 0;
    double heardDb = 0;
};

Hearing listenTo(const json& scene, const std::filesystem::path& microphone) {
    const TemporaryFolder folder;
    const std::string file = folder.write("scene.json", scene.dump());
    const std::string audio = folder / "out.wav";
    const ProgramResult solved = runHushfield({"solve", file, "--json"});
    REQUIRE(solved.status == 0);
    REQUIRE(runHushfield({"render", file, "-o", audio, "--seconds", "2"}).status == 0);
    const ProgramResult heard =
        runProgram({"/usr/bin/python3", microphone, file, folder.write("solution.json", solved.out), audio});
    CAPTURE(heard.err);
    REQUIRE(heard.status == 0);
    return {json::parse(solved.out)["worstResidualDb"], std::stod(heard.out)};
}

json presetJson(const std::string& name) {
    return json::parse(runHushfield({"presets", name}).out);
}

} // namespace

TEST_CASE("The finite-region designs are heard at their depths") {
    const auto microphone = referencePath("tools/virtual_mic.py");
    if (!microphone) {
        return;
    }
    json scene = presetJson("water-two-phases");
    CHECK(listenTo(scene, *microphone).heardDb == Approx(-78.06).margin(0.02));
    scene["design"] = {{"method", "minimax"}, {"count", 2}};
    CHECK(listenTo(scene, *microphone).heardDb <= -83.5);
    scene["design"]["count"] = 3;
    CHECK(listenTo(scene, *microphone).heardDb <= -125);
}

TEST_CASE("Minimax on random arrays is heard at CVXOPT's optimum") {
    const auto microphone = referencePath("tools/virtual_mic.py");
    if (!microphone) {
        return;
    }
    const json cases = json::parse(contentsOf("tests/data/minimax-cvxopt.json"));
    for (const int index : {3, 5, 8, 10, 11}) {
        CAPTURE(index);
        CHECK(listenTo(cases[index]["scene"], *microphone).heardDb ==
              Approx(cases[index]["optimumDb"].get<double>()).margin(0.1));
    }
}

TEST_CASE("The presets are heard as they are stated") {
    const auto microphone = referencePath("tools/virtual_mic.py");
    if (!microphone) {
        return;
    }
    for (const char* name : {"array-8", "array-32", "two-listeners", "water-free-maskers", "kernel-source",
                             "sampled-source", "loudspeaker-shell", "sinc-source", "tabulated-source"}) {
        CAPTURE(name);
        const Hearing hearing = listenTo(presetJson(name), *microphone);
        CHECK(hearing.heardDb == Approx(hearing.statedDb).margin(0.2));
        CHECK(hearing.heardDb < -15);
    }
}
