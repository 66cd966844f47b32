#include "support/test_files.h"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

#include <complex>
#include <numbers>

namespace hushfield::test {
namespace {

using Catch::Contains;

void runSox(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), "sox");
    const ProgramResult result = runProgram(arguments);
    INFO(result.err);
    REQUIRE(result.status == 0);
}

/// The lab preset's sweeps, and what a 16-bit recorder at 44.1 kHz makes of them at two microphones. Outputs
/// 2 and 3 arrive 1 and 2.5 ms after the source, and the microphones hear the three with different gains.
struct RecordedSweeps {
    explicit RecordedSweeps(const std::string& firstMicrophone = "1v0.5,2v0.8,3v0.2",
                            const std::string& secondMicrophone = "1v0.4,2v0.1,3v0.9") {
        REQUIRE(runHushfield({"sweep", "lab", "-o", sweeps}).status == 0);
        runSox({sweeps, "-b", "16", recording, "delay", "0", "0.001", "0.0025", "remix", firstMicrophone,
                secondMicrophone, "pad", "1.234", "0.5", "rate", "44100"});
    }

    ProgramResult calibrate() const {
        return runHushfield(
            {"calibrate", "lab", "--recording", recording, "-o", (folder / "measured room").string()});
    }

    TemporaryFolder folder;
    std::string sweeps = (folder / "sweeps.wav").string();
    std::string recording = (folder / "recording.wav").string();
    std::string scene = (folder / "measured room/scene.json").string();
};

} // namespace

TEST_CASE("sweep, another program's recording and calibrate give weights that cancel") {
    const RecordedSweeps session;
    const ProgramResult calibrated = session.calibrate();
    INFO(calibrated.err);
    REQUIRE(calibrated.status == 0);
    CHECK_THAT(calibrated.out, Contains("fitted") && Contains("left out"));
    CHECK_THAT(calibrated.err, Contains("proves nothing"));

    const ProgramResult solved = runHushfield({"solve", session.scene, "--json"});
    REQUIRE(solved.status == 0);
    const auto weights = nlohmann::json::parse(solved.out).at("tones").at(0).at("weights");
    const auto arriving = [&](int channel, double delay) {
        return std::complex<double>(weights.at(channel).at(0), weights.at(channel).at(1)) *
               std::polar(1.0, -2 * std::numbers::pi * 440 * delay);
    };
    CHECK(std::abs(0.5 * arriving(0, 0) + 0.8 * arriving(1, 0.001) + 0.2 * arriving(2, 0.0025)) < 0.5 * 0.03);
    CHECK(std::abs(0.4 * arriving(0, 0) + 0.1 * arriving(1, 0.001) + 0.9 * arriving(2, 0.0025)) < 0.4 * 0.03);
}

TEST_CASE("calibrate names what is wrong with a recording, and writes nothing") {
    const RecordedSweeps session("1v0.5,3v0.2", "1v0.4,3v0.9");
    const ProgramResult result = session.calibrate();
    CHECK(result.status == 2);
    CHECK_THAT(result.err, Contains("recording.wav") && Contains("output 2 is silent"));
    CHECK_FALSE(std::filesystem::exists(session.folder / "measured room"));

    const ProgramResult tooShort = runHushfield({"sweep", "lab", "-o", session.sweeps, "--seconds", "0.1"});
    CHECK(tooShort.status == 2);
    CHECK_THAT(tooShort.err, Contains("--seconds"));
}

TEST_CASE("responses of any rate and bit depth give the same design") {
    const auto office = referencePath("data/office-room");
    if (!office) {
        return;
    }
    const TemporaryFolder folder;
    const auto weightsWith = [&](const std::string& second, const std::string& third) {
        const nlohmann::json scene{
            {"version", 1},
            {"signal", {{"type", "tone"}, {"frequency", 300}}},
            {"design", {{"method", "least-squares"}, {"regularization", 0.01}}},
            {"measurement",
             {{"responses",
               {std::filesystem::absolute(*office / "speaker-5.wav").string(), second, third}}}}};
        const ProgramResult solved =
            runHushfield({"solve", folder.write("scene.json", scene.dump()).string(), "--json"});
        INFO(solved.err);
        REQUIRE(solved.status == 0);
        return nlohmann::json::parse(solved.out).at("tones").at(0).at("weights").flatten();
    };
    const std::string second = std::filesystem::absolute(*office / "speaker-4.wav").string();
    const std::string third = std::filesystem::absolute(*office / "speaker-6.wav").string();
    runSox({second, "-r", "44100", "-b", "16", (folder / "second.wav").string()});
    runSox({third, "-r", "96000", "-e", "float", "-b", "32", (folder / "third.wav").string()});
    const nlohmann::json original = weightsWith(second, third);
    const nlohmann::json converted = weightsWith("second.wav", "third.wav");
    for (const auto& [key, value] : original.items()) {
        CHECK(converted.at(key).get<double>() == Approx(value.get<double>()).margin(0.003));
    }
}

} // namespace hushfield::test
