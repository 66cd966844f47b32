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
    outputOf(runProgram(arguments));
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

TEST_CASE("recordings are passes or the mono files of one take, and spare channels are left out") {
    const RecordedSweeps session;
    const TemporaryFolder& folder = session.folder;
    runSox({session.recording, folder / "left.wav", "remix", "1"});
    runSox({session.recording, folder / "right.wav", "remix", "2"});
    runSox({session.sweeps, folder / "moved.wav", "delay", "0", "0.001", "0.0025", "remix", "0",
            "1v0.2,2v0.7,3v0.6", "pad", "0.3", "rate", "44100"});
    outputOf(runHushfield({"calibrate", "--recording", folder / "left.wav", "--recording",
                           folder / "right.wav", "lab", "-o", folder / "measured room"}));
    std::vector<std::string> words{
        "calibrate", session.scene,           "--add", "--recording", folder / "moved.wav",
        "-o",        folder / "measured room"};
    CHECK_THAT(runHushfield(words).err, Contains("spare channel"));
    words.insert(words.end(), {"--channels", "3"});
    CHECK_THAT(runHushfield(words).err, Contains("--channels: must list channels from 1 to 2"));
    words.back() = "2";
    CHECK_THAT(outputOf(runHushfield(words)), Contains("at 3 places") && Contains("Measure next at"));
    const auto passes = nlohmann::json::parse(contentsOf(session.scene))["measurement"]["passes"];
    REQUIRE(passes.size() == 2);
    CHECK(passes[0]["places"] == 2);

    outputOf(runHushfield(
        {"response", session.scene, "--masker", "2", "--place", "3", "--spectrum", "-o", folder / "h.csv"}));
    CHECK_THAT(contentsOf(folder / "h.csv"), Contains("Its error"));
    CHECK(runHushfield({"response", session.scene, "--place", "4", "-o", folder / "h.png"}).status == 2);
}

TEST_CASE("verify judges another program's recording, and warns of a miss") {
    const RecordedSweeps session;
    const TemporaryFolder& folder = session.folder;
    outputOf(session.calibrate());
    outputOf(runHushfield({"verify", session.scene, "-o", folder / "test.wav"}));
    const auto verifyWith = [&](const std::string& firstMicrophone) {
        runSox({folder / "test.wav", folder / "heard.wav", "delay", "0", "0.001", "0.0025", "remix",
                firstMicrophone, "1v0.4,2v0.1,3v0.9", "pad", "2.1", "1", "rate", "44100"});
        return runHushfield({"verify", session.scene, "--recording", folder / "heard.wav", "--json", "--save",
                             folder / "verified.json", "--csv", folder / "verified.csv"});
    };
    const ProgramResult sound = verifyWith("1v0.5,2v0.8,3v0.2");
    CHECK_THAT(sound.err, !Contains("short of"));
    CHECK(nlohmann::json::parse(outputOf(sound))["overall"]["measuredDb"] < -30);

    // The first microphone now hears the source alone, and the second still nothing.
    const ProgramResult missed = verifyWith("1v0.5");
    CHECK_THAT(missed.err, Contains("warning") && Contains("short of the prediction"));
    const auto figures = nlohmann::json::parse(outputOf(missed));
    CHECK(figures["overall"]["measuredDb"].get<double>() == Approx(10 * std::log10(0.25 / 0.41)).margin(0.1));
    CHECK(nlohmann::json::parse(contentsOf(folder / "verified.json"))["verified"] == figures);
    CHECK_THAT(contentsOf(folder / "verified.csv"), Contains("\nall,-2.1"));
    CHECK(runHushfield({"verify", session.scene}).status == 2);
}

TEST_CASE("a pass is kept from the command line, and verify reports its change") {
    const RecordedSweeps session;
    const TemporaryFolder& folder = session.folder;
    const auto recordAtBystander = [&](const std::string& played, const std::string& mix) {
        runSox({played, folder / "kept.wav", "delay", "0", "0.001", "0.0025", "remix", mix, "pad", "2", "1",
                "rate", "44100"});
    };
    outputOf(runHushfield({"calibrate", "lab", "--recording", session.recording, "--channels", "1", "-o",
                           folder / "measured room"}));
    recordAtBystander(session.sweeps, "1v0.4,2v0.3,3v0.9");
    std::vector<std::string> words{
        "calibrate", session.scene,           "--keep", "--recording", folder / "kept.wav",
        "-o",        folder / "measured room"};
    CHECK_THAT(runHushfield(words).err, Contains("--keep: needs --add"));
    words.emplace_back("--add");
    outputOf(runHushfield(words));
    CHECK(nlohmann::json::parse(contentsOf(session.scene))["measurement"]["keep"] == nlohmann::json{2});

    outputOf(runHushfield({"verify", session.scene, "-o", folder / "test.wav"}));
    recordAtBystander(folder / "test.wav", "1v0.4,2v0.3,3v0.9");
    words = {"verify", session.scene, "--recording", folder / "kept.wav", "--csv", folder / "verified.csv"};
    CHECK_THAT(outputOf(runHushfield(words)), Contains("In the kept zone") && !Contains("with masking over"));
    CHECK_THAT(contentsOf(folder / "verified.csv"), Contains("\nchange all,-") && !Contains("\nall,"));
    words.emplace_back("--json");
    const auto held = nlohmann::json::parse(outputOf(runHushfield(words)));
    CHECK(held["keep"]["overall"]["measuredDb"] < -19.5);
    CHECK_FALSE(held.contains("overall"));

    // Without the second masker, the change is the first one's own level.
    recordAtBystander(folder / "test.wav", "1v0.4,2v0.3");
    const auto weight = nlohmann::json::parse(
        outputOf(runHushfield({"solve", session.scene, "--json"})))["tones"][0]["weights"][1];
    const ProgramResult missed = runHushfield(words);
    CHECK_THAT(missed.err, Contains("warning") && Contains("the limit is -20"));
    CHECK(nlohmann::json::parse(outputOf(missed))["keep"]["overall"]["measuredDb"].get<double>() ==
          Approx(20 * std::log10(0.75 * std::hypot(weight[0].get<double>(), weight[1].get<double>())))
              .margin(0.1));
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

TEST_CASE("calibrate reads a streamed recording from a pipe") {
    const RecordedSweeps session;
    const std::string fromFile = outputOf(session.calibrate());
    const std::string pipeline = R"(sox "$0" -t s16 - | sox -t s16 -r 44100 -c 2 - -t flac - | )"
                                 R"("$1" calibrate lab --recording /dev/stdin -o "$2")";
    CHECK(outputOf(runProgram({"sh", "-c", pipeline, session.recording, buildFolder() / "bin/hushfield",
                               session.folder / "measured room"})) == fromFile);
}

TEST_CASE("calibrate keeps the responses of a scene that does not solve") {
    const RecordedSweeps session;
    outputOf(session.calibrate());
    const std::string earlier = contentsOf(session.scene);

    // The same sweeps, but a source too large to play a band.
    auto scene = nlohmann::json::parse(R"({"version": 1, "medium": {"speed": 343},
        "signal": {"type": "noise", "band": [100, 1000]},
        "source": {"profile": {"type": "sinc", "radius": 400}}, "targets": [{"center": [900, 0, 0], "radius": 1}],
        "maskers": [{"position": [500, 0, 0]}, {"position": [-500, 0, 0]}], "design": {"method": "least-squares"}})");
    const ProgramResult failed =
        runHushfield({"calibrate", session.folder.write("large.json", scene.dump()), "--recording",
                      session.recording, "-o", session.folder / "measured room"});
    CHECK(failed.status == 2);
    CHECK_THAT(failed.err, Contains("unsolved.json: holds the responses") && Contains("source.profile"));
    CHECK(contentsOf(session.scene) == earlier);

    scene = nlohmann::json::parse(contentsOf(session.folder / "measured room/unsolved.json"));
    scene["source"].erase("profile");
    scene["signal"] = nlohmann::json::parse(earlier)["signal"];
    const auto weightsOf = [](const std::string& file) {
        return nlohmann::json::parse(outputOf(runHushfield({"solve", file, "--json"})))["tones"][0]["weights"]
            .flatten();
    };
    const nlohmann::json mended = weightsOf(session.folder.write("measured room/mended.json", scene.dump()));
    const nlohmann::json expected = weightsOf(session.scene);
    for (const auto& [key, value] : expected.items()) {
        CHECK(mended.at(key).get<double>() == Approx(value.get<double>()).margin(0.003));
    }
}

TEST_CASE("a tone that needs a high sample rate is swept and calibrated at one") {
    const TemporaryFolder folder;
    auto lab = nlohmann::json::parse(contentsOf("presets/lab.json"));
    lab["signal"]["frequency"] = GENERATE(23000, 30000);
    const std::string scene = folder.write("scene.json", lab.dump());
    const std::string sweeps = folder / "sweeps.wav";
    const ProgramResult refused = runHushfield({"sweep", scene, "-o", sweeps});
    CHECK(refused.status == 2);
    CHECK_THAT(refused.err, Contains("sample rate"));

    outputOf(runHushfield({"sweep", scene, "-o", sweeps, "--rate", "96000"}));
    runSox({sweeps, folder / "recording.wav", "remix", "1v0.5,2v0.8,3v0.2"});
    CHECK_THAT(outputOf(runHushfield(
                   {"calibrate", scene, "--recording", folder / "recording.wav", "-o", folder / "out"})),
               Contains("3 loudspeakers"));
}

TEST_CASE("responses of any rate and bit depth give the same design") {
    const TemporaryFolder folder;
    // Decaying noise stands in for the responses of three loudspeakers at four microphones.
    const std::string all = folder / "all.wav";
    runSox({"-R", "-r", "48000", "-c", "12", "-n", "-b", "24", all, "synth", "0.2", "whitenoise", "vol",
            "0.2", "fade", "l", "0.01", "0.2", "0.19"});
    runSox({all, folder / "1.wav", "remix", "1", "2", "3", "4"});
    runSox({all, folder / "2.wav", "remix", "5", "6", "7", "8"});
    runSox({all, folder / "3.wav", "remix", "9", "10", "11", "12"});
    const auto weightsWith = [&](const std::string& second, const std::string& third) {
        const nlohmann::json scene{{"version", 1},
                                   {"signal", {{"type", "tone"}, {"frequency", 300}}},
                                   {"design", {{"method", "least-squares"}, {"regularization", 0.01}}},
                                   {"measurement", {{"responses", {"1.wav", second, third}}}}};
        const ProgramResult solved =
            runHushfield({"solve", folder.write("scene.json", scene.dump()).string(), "--json"});
        INFO(solved.err);
        REQUIRE(solved.status == 0);
        return nlohmann::json::parse(solved.out).at("tones").at(0).at("weights").flatten();
    };
    runSox({folder / "2.wav", "-r", "44100", "-b", "16", (folder / "second.wav").string()});
    runSox({folder / "3.wav", "-r", "96000", "-e", "float", "-b", "32", (folder / "third.wav").string()});
    const nlohmann::json original = weightsWith("2.wav", "3.wav");
    const nlohmann::json converted = weightsWith("second.wav", "third.wav");
    CHECK(std::hypot(original.at("/1/0").get<double>(), original.at("/1/1").get<double>()) > 0.05);
    for (const auto& [key, value] : original.items()) {
        CHECK(converted.at(key).get<double>() == Approx(value.get<double>()).margin(0.003));
    }
}

TEST_CASE("a silent channel of a response is named") {
    const TemporaryFolder folder;
    runSox({"-R", "-r", "48000", "-c", "2", "-n", folder / "masker.wav", "synth", "0.1", "whitenoise", "vol",
            "0.2"});
    runSox({folder / "masker.wav", folder / "source.wav", "remix", "2", "0"});
    const std::string scene =
        folder.write("scene.json", R"({"version": 1, "signal": {"type": "tone", "frequency": 300},
        "measurement": {"responses": ["source.wav", "masker.wav"]}})");
    CHECK_THAT(runHushfield({"solve", scene}).err,
               Contains("warning: source.wav") && Contains("channel 2 is silent"));
}

} // namespace hushfield::test
