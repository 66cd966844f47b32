#include "support/virtual_microphone.h"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

#include <cstring>

using namespace hushfield::test;
using Json = nlohmann::json;

namespace {

Json bandScene(const Json& signal, const std::string& method, double radius) {
    return {{"version", 1},
            {"medium", {{"speed", 343}}},
            {"signal", signal},
            {"source", {{"position", {0, 0, 0}}, {"clearance", 0.3}}},
            {"targets", {{{"center", {3, 0, 0}}, {"radius", radius}}}},
            {"design", {{"method", method}}}};
}

/// One channel of a WAV, from 1, as SoX reads it.
std::vector<float> channelOf(const std::string& wav, int channel) {
    const std::string bytes =
        outputOf(runProgram({"sox", wav, "-t", "f32", "-", "remix", std::to_string(channel)}));
    std::vector<float> samples(bytes.size() / sizeof(float));
    std::memcpy(samples.data(), bytes.data(), samples.size() * sizeof(float));
    return samples;
}

} // namespace

TEST_CASE("Two maskers cancel rendered noise and speech to -100 dB at the target's centre") {
    SECTION("noise") {
        const Json noise{{"type", "noise"}, {"band", {100, 8000}}};
        CHECK(renderAndListen(bandScene(noise, "two-point", 0)).heardDb <= -100);
    }
    SECTION("speech") {
        const TemporaryFolder folder;
        const std::string speech = folder / "speech.wav";
        outputOf(runProgram({"espeak-ng", "-w", speech, "Six quiet listeners sat still and heard nothing."}));
        const Json input{{"type", "input"}, {"band", {100, 8000}}};
        CHECK(renderAndListen(bandScene(input, "two-point", 0), {"--input", speech, "--seconds", "2"})
                  .heardDb <= -100);
    }
}

TEST_CASE("Over the ball, every design's rendered noise is within 1 dB of its stated residual") {
    const std::string method = GENERATE("none", "one-point", "two-point", "two-point-phases", "shell",
                                        "least-squares", "minimax", "robust");
    Json scene =
        bandScene({{"type", "noise"}, {"band", {100, method == "shell" ? 400 : 1000}}}, method, 0.15);
    if (method == "shell") {
        scene["design"].update({{"count", 8}, {"radius", 0.3}});
    } else if (method == "least-squares" || method == "minimax" || method == "robust") {
        scene["maskers"] = Json::parse(R"([{"position": [0.4, 0.1, 0]}, {"position": [-0.3, 0.3, 0.2]},
            {"position": [0.1, -0.5, 0.1]}, {"position": [0, 0.1, -0.4]}])");
    }
    const auto [stated, heard] = renderAndListen(scene, {"--seconds", "8.192", "--rate", "8000"});
    CAPTURE(method);
    CHECK(heard == Approx(stated).margin(1));
    CHECK(heard <= (method == "none" ? 0.01 : -10));
}

TEST_CASE("The exported filters are what the engine plays, wiring included") {
    const TemporaryFolder folder;
    Json scene = bandScene({{"type", "input"}, {"band", {200, 3000}}}, "least-squares", 0.1);
    scene["maskers"] = Json::parse(R"([{"position": [0.4, 0, 0], "output": 1, "gainDb": -3, "invert": true},
        {"position": [-0.4, 0, 0], "output": 4, "delay": -0.01234}])");
    scene["controls"]["level"] = 0;
    const std::string file = folder.write("scene.json", scene.dump());
    const Json report =
        Json::parse(outputOf(runHushfield({"filters", file, "-o", folder / "fir.wav", "--json"})));
    CHECK(report["outputs"] == 4);
    CHECK(report["predictedResidual"].front()["frequency"] == 200);
    CHECK(report["predictedResidual"].back()["worstResidualDb"] < -20);

    constexpr int clickAt = 4800;
    std::vector<float> click(24000);
    click[clickAt] = 0.5;
    const std::string raw =
        folder.write("click.f32", {reinterpret_cast<char*>(click.data()), 4 * click.size()});
    outputOf(runProgram({"sox", "-r", "48000", "-c", "1", raw, folder / "click.wav"}));
    outputOf(runHushfield({"render", file, "--input", folder / "click.wav", "-o", folder / "out.wav"}));
    for (int output = 1; output <= 4; ++output) {
        const std::vector<float> filter = channelOf(folder / "fir.wav", output);
        const std::vector<float> played = channelOf(folder / "out.wav", output);
        REQUIRE(played.size() >= clickAt + filter.size());
        double error = 0;
        for (std::size_t i = 0; i < filter.size(); ++i) {
            error = std::max(error, std::abs(played[clickAt + i] - 0.5 * filter[i]));
        }
        CHECK(error < 1e-6);
    }
    const std::vector<float> source = channelOf(folder / "fir.wav", 2);
    CHECK(std::ranges::max_element(source) - source.begin() == report["latencySamples"]);
}

TEST_CASE("filters refuses what has none, and writes no file") {
    const TemporaryFolder folder;
    const auto [scene, rate, named] =
        GENERATE(table<std::string, std::string, std::string>({{"lab", "48000", "signal.type"},
                                                               {"speech", "8000", "signal.band"},
                                                               {"speech", "44100.5", "--rate"}}));
    const ProgramResult result = runHushfield({"filters", scene, "--rate", rate, "-o", folder / "fir.wav"});
    CHECK(result.status == 2);
    CHECK_THAT(result.err, Catch::Contains(named));
    CHECK(std::filesystem::is_empty(folder.path()));
}
