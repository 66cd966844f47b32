// What an independent microphone hears in the rendered audio of the optimised designs.

#include "support/virtual_microphone.h"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

using namespace hushfield::test;
using nlohmann::json;

namespace {

json presetJson(const std::string& name) {
    return json::parse(runHushfield({"presets", name}).out);
}

} // namespace

TEST_CASE("The finite-region designs are heard at their depths") {
    json scene = presetJson("water-two-phases");
    CHECK(renderAndListen(scene).heardDb == Approx(-78.06).margin(0.02));
    scene["design"] = {{"method", "minimax"}, {"count", 2}};
    CHECK(renderAndListen(scene).heardDb <= -83.5);
    scene["design"]["count"] = 3;
    CHECK(renderAndListen(scene).heardDb <= -125);
}

TEST_CASE("Minimax on random arrays is heard at CVXOPT's optimum") {
    const json cases = json::parse(contentsOf("tests/data/minimax-cvxopt.json"));
    for (const int index : {3, 5, 8, 10, 11}) {
        CAPTURE(index);
        CHECK(renderAndListen(cases[index]["scene"]).heardDb ==
              Approx(cases[index]["optimumDb"].get<double>()).margin(0.1));
    }
}

TEST_CASE("The presets are heard as they are stated") {
    for (const char* name : {"array-8", "array-32", "two-listeners", "water-free-maskers", "kernel-source",
                             "sampled-source", "loudspeaker-shell", "sinc-source", "tabulated-source"}) {
        CAPTURE(name);
        const StatedAndHeard hearing = renderAndListen(presetJson(name));
        CHECK(hearing.heardDb == Approx(hearing.statedDb).margin(0.2));
        CHECK(hearing.heardDb < -15);
    }
}
