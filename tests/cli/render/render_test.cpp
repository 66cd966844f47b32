#include "support/sound_checks.h"
#include "support/virtual_microphone.h"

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

    const auto [statedDb, heardDb] = renderAndListen(Json::parse(contentsOf("presets/lab.json")),
                                                     {"--seconds", "2", "--rate", std::to_string(rate)});
    CHECK(heardDb == Approx(statedDb).margin(0.1));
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
    CHECK_THAT(result.err, Catch::StartsWith("note: ") && Catch::Contains("only the first"));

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

/// Renders audio with a scene that plays its input at its own level.
struct InputRender {
    /// `feed` is a shell command that writes the input into a pipe. In it, $0 is the path of `in`.
    ProgramResult fromPipe(const std::string& feed, const std::string& options = "") const {
        return runProgram({"sh", "-c",
                           feed + R"( | timeout 60 "$1" render "$2" -o "$3" --input /dev/stdin )" + options,
                           in, buildFolder() / "bin/hushfield", scene, out});
    }

    ProgramResult fromFile(std::vector<std::string> options = {}) const {
        options.insert(options.begin(), {"render", scene, "-o", out, "--input", in});
        return runHushfield(options);
    }

    /// Writes a float WAV from a NumPy expression, in which `tone` is a second of 440 Hz at full scale.
    void writeInput(const std::string& samples) const {
        outputOf(runProgram({"/usr/bin/python3", "-c",
                             "import sys, soundfile; from numpy import *; tone = sin(2 * pi * 440 / 48000 * "
                             "arange(48000)); soundfile.write(sys.argv[1], " +
                                 samples + ", 48000, 'FLOAT')",
                             in}));
    }

    TemporaryFolder folder;
    std::string in = folder / "in.wav";
    std::string out = folder / "out.wav";
    std::string scene = labFileWith(
        folder, {{"signal", {{"type", "input"}, {"band", {200, 4000}}}}, {"controls", {{"level", 0}}}});
};

TEST_CASE("A render reads a pipe as it reads a file") {
    const InputRender render;
    outputOf(runProgram(
        {"sox", "-R", "-r", "48000", "-n", "-b", "16", render.in, "synth", "4", "pinknoise", "vol", "0.3"}));
    outputOf(render.fromFile());
    const Sound expected = readFloatWav(render.out).sound;
    for (const std::string type : {"wav", "flac", "caf"}) {
        CAPTURE(type);
        outputOf(render.fromPipe(R"(sox "$0" -t s16 - | sox -t s16 -r 48000 -c 1 - -t )" + type + " -"));
        CHECK((readFloatWav(render.out).sound == expected));
    }

    const ProgramResult cut = render.fromPipe(R"(head -c 200000 "$0")");
    CHECK(cut.status == 2);
    CHECK_THAT(cut.err, Catch::Contains("truncated"));
}

TEST_CASE("A render of some seconds takes no more than it needs from an endless pipe") {
    const std::string type = GENERATE("wav", "flac", "ogg");
    const InputRender render;
    outputOf(
        render.fromPipe("sox -r 48000 -n -b 16 -t " + type + " - synth sine 440 vol 0.5", "--seconds 2"));
    const Sound sound = readFloatWav(render.out).sound;
    CHECK(sound[0].size() == 96000);
    CHECK(std::abs(fitTone(sound[0], 440.0 / 48000).phasor) == Approx(0.5).epsilon(0.03));
}

TEST_CASE("A render plays the chosen channel, and says where the sound is") {
    const InputRender render;
    render.writeInput("c_[0 * tone, 0 * tone, tone / 4]");
    CHECK_THAT(render.fromFile().err, Catch::Contains("warning: " + render.in + ": channel 1 is silent") &&
                                          Catch::Contains("--channel 3"));

    CHECK_THAT(render.fromFile({"--channel", "3", "--seconds", "1"}).err, Catch::Equals(""));
    CHECK(std::abs(fitTone(readFloatWav(render.out).sound[0], 440.0 / 48000).phasor) ==
          Approx(0.25).epsilon(0.01));
    for (const std::string channel : {"0", "4"}) {
        const ProgramResult result = render.fromFile({"--channel", channel});
        CHECK(result.status == 2);
        CHECK_THAT(result.err, Catch::Contains("no channel " + channel));
    }
}

TEST_CASE("A render names what a wrong export left in its input") {
    const auto [samples, status, message] = GENERATE(
        table<std::string, int, std::string>({{"32768 * tone", 0, "peaks 90 dB past full scale"},
                                              {"r_[tone / 2, nan, inf]", 0, "not numbers (2 in all)"},
                                              {"tone / 32768", 0, "is silent"},
                                              {"tone[:0]", 2, "is empty"}}));
    const InputRender render;
    render.writeInput(samples);
    const ProgramResult result = render.fromFile();
    CHECK(result.status == status);
    CHECK_THAT(result.err,
               Catch::StartsWith(status == 0 ? "warning: " : "error: ") && Catch::Contains(message));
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
         {Json::object(), {"--channel", "2"}, "--channel"},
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
