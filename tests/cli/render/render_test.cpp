#include "support/sound_checks.h"
#include "support/test_files.h"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

#include <cstring>

namespace hushfield::test {
namespace {

using Json = nlohmann::json;

struct FloatWav {
    double rate = 0;
    Sound sound;
};

template <typename Number>
Number numberAt(const std::string& bytes, std::size_t offset) {
    Number number{};
    std::memcpy(&number, &bytes.at(offset), sizeof number);
    return number;
}

FloatWav readFloatWav(const std::filesystem::path& file) {
    const std::string bytes = contentsOf(file);
    const std::size_t format = bytes.find("fmt ") + 8;
    const std::size_t data = bytes.find("data") + 8;
    REQUIRE(numberAt<std::uint16_t>(bytes, format + 14) == 32);
    FloatWav wav{static_cast<double>(numberAt<std::uint32_t>(bytes, format + 4)),
                 Sound(numberAt<std::uint16_t>(bytes, format + 2))};
    for (std::size_t n = 0; n < numberAt<std::uint32_t>(bytes, data - 4) / 4; ++n) {
        wav.sound[n % wav.sound.size()].push_back(numberAt<float>(bytes, data + 4 * n));
    }
    return wav;
}

std::string labFileWith(const TemporaryFolder& folder, const Json& changes) {
    Json scene = Json::parse(contentsOf("presets/lab.json"));
    scene.update(changes);
    return folder.write("scene.json", scene.dump());
}

TEST_CASE("A render cancels as deeply as solve says, at any rate") {
    const int rate = GENERATE(44100, 48000, 96000);
    const TemporaryFolder folder;
    const std::string out = folder / "lab.wav";
    REQUIRE(
        runHushfield({"render", "lab", "-o", out, "--seconds", "2", "--rate", std::to_string(rate)}).status ==
        0);
    const FloatWav wav = readFloatWav(out);
    CHECK(wav.rate == rate);
    REQUIRE(wav.sound.size() == 3);
    CHECK(std::ssize(wav.sound[0]) == 2 * rate);
    CHECK(heardResidualDb(wav.sound, rate, labAxis) == Approx(-91.05).margin(0.02));

    if (const auto microphone = referencePath("tools/virtual_mic.py")) {
        const std::string solution = runHushfield({"solve", "lab", "--json"}).out;
        const ProgramResult heard = runProgram({"/usr/bin/python3", *microphone, "presets/lab.json",
                                                folder.write("solution.json", solution), out});
        REQUIRE(heard.status == 0);
        CHECK(std::stod(heard.out) ==
              Approx(Json::parse(solution)["worstResidualDb"].get<double>()).margin(0.1));
    }
}

TEST_CASE("A render plays a recording at its own pitch and level, to its end") {
    const std::string inputRate = GENERATE("22050", "48000");
    const TemporaryFolder folder;
    const std::string in = folder / "in.wav";
    const std::string out = folder / "out.wav";
    REQUIRE(runProgram({"sox", "-n", "-r", inputRate, "-c", "2", "-b", "24", in, "synth", "1", "sine", "440",
                        "sine", "700", "vol", "0.5"})
                .status == 0);
    const std::string scene = labFileWith(
        folder, {{"signal", {{"type", "input"}, {"band", {200, 4000}}}}, {"controls", {{"level", 0}}}});
    const ProgramResult result = runHushfield({"render", scene, "-o", out, "--input", in});
    REQUIRE(result.status == 0);
    CHECK_THAT(result.err, Catch::Contains("only the first"));

    FloatWav wav = readFloatWav(out);
    CHECK(wav.rate == 48000);
    CHECK(largestSample(std::span(wav.sound[1]).last(10)) < 1e-5);
    for (std::vector<float>& channel : wav.sound) {
        REQUIRE(channel.size() > 48000);
        channel.resize(40000);
    }
    CHECK(std::abs(fitTone(wav.sound[0], 440.0 / 48000).phasor) == Approx(0.5).epsilon(0.01));
    CHECK(heardResidualDb(wav.sound, 48000, labAxis) < -85);
}

TEST_CASE("A render that meets the ceiling says so") {
    const TemporaryFolder folder;
    const std::string scene = labFileWith(folder, {{"controls", {{"level", 3}}}});
    const ProgramResult result =
        runHushfield({"render", scene, "-o", folder / "out.wav", "--seconds", "0.1"});
    CHECK(result.status == 0);
    CHECK_THAT(result.err, Catch::Contains("4.00 dB"));
    CHECK(largestSample(readFloatWav(folder / "out.wav").sound) <= loudestAllowed);
}

TEST_CASE("A refused render names the cause, and harms no file") {
    const Json input = {{"signal", {{"type", "input"}, {"band", {200, 4000}}}}};
    const auto [changes, options, cause] = GENERATE_REF(table<Json, std::vector<std::string>, std::string>(
        {{Json::object(), {"--seconds", "0"}, "--seconds"},
         {Json::object(), {"--rate", "1000"}, "--rate"},
         {Json::object(), {"--input", "speech.wav"}, "--input"},
         {input, {}, "--input"},
         {input, {"--input", "missing.wav"}, "missing.wav"},
         {{{"signal", {{"type", "tone"}, {"frequency", 5000}}}},
          {"--rate", "8000"},
          "scene.json: signal.frequency"},
         {{{"design", {{"method", "shell"}}}}, {}, "design.count"}}));
    const TemporaryFolder folder;
    std::vector<std::string> arguments{"render", labFileWith(folder, changes), "-o",
                                       folder.write("out.wav", "mine")};
    arguments.insert(arguments.end(), options.begin(), options.end());
    const ProgramResult result = runHushfield(arguments);
    CHECK(result.status == 2);
    CHECK_THAT(result.err, Catch::Contains(cause));
    CHECK(contentsOf(folder / "out.wav") == "mine");
    CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 2);
}

} // namespace
} // namespace hushfield::test
