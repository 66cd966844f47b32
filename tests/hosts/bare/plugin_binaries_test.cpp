#include "hosts/bare/bare_host.h"
#include "support/test_files.h"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

#include <bit>
#include <numeric>
#include <set>
#include <sstream>
#include <thread>

namespace hushfield::test {
namespace {

using Json = nlohmann::json;

constexpr std::uint64_t firstSpeakers(int count) {
    return ~std::uint64_t{0} >> (64 - count);
}

std::unique_ptr<BareHost> openHost(const std::string& format, double rate = 48000) {
    return format == "VST3" ? openVst3(rate, firstSpeakers(3)) : openLv2(rate);
}

Json playingPreset(const std::string& name) {
    Json scene = Json::parse(contentsOf("presets/" + name + ".json"));
    scene["controls"]["play"] = true;
    return scene;
}

/// A source of `count` kernels and no masker, so that output n plays n times what output 1 does.
std::string countingScene(int count) {
    Json scene = playingPreset("lab");
    scene["design"] = {{"method", "none"}};
    Json& profile =
        scene["source"]["profile"] = {{"type", "kernels"}, {"kernel", "gaussian"}, {"width", 0.001}};
    for (int n = 1; n <= count; ++n) {
        profile["points"].push_back({{"position", {0, 0.001 * n, 0}}, {"weight", n}});
    }
    return scene.dump();
}

/// Replaces the inputs in `sound` by the outputs.
Sound playThrough(BareHost& host, Sound sound, int blockFrames = 512) {
    const auto frames = static_cast<int>(sound[0].size());
    for (int done = 0; done < frames; done += blockFrames) {
        host.process(pointersInto(sound, done), std::min(blockFrames, frames - done));
    }
    return sound;
}

/// Every input is loud, as a microphone's may be.
Sound playFor(BareHost& host, int frames, int blockFrames = 512) {
    return playThrough(host, Sound(host.channelCount(), std::vector<float>(frames, 0.7F)), blockFrames);
}

/// For each output, which of the counting scene's signals it carries.
std::vector<long> signalsHeard(BareHost& host, std::optional<int> signalCount = {}) {
    const int count = signalCount.value_or(host.channelCount());
    host.setState(countingScene(count));
    std::vector<double> amplitudes;
    for (const std::vector<float>& channel : playFor(host, 2400)) {
        amplitudes.push_back(fitTone(channel, 440.0 / 48000).phasor.real());
    }
    const double unit = std::ranges::max(amplitudes) / count;
    std::vector<long> numbers(amplitudes.size());
    std::ranges::transform(amplitudes, numbers.begin(),
                           [&](double each) { return std::lround(each / unit); });
    return numbers;
}

std::vector<long> oneTo(int count) {
    std::vector<long> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 1);
    return numbers;
}

TEST_CASE("The samples that leave each binary cancel the water scene to -120 dB") {
    const std::string format = GENERATE("VST3", "LV2");
    const double rate = GENERATE(44100.0, 48000.0, 96000.0);
    CAPTURE(format, rate);
    const auto host = openHost(format, rate);
    CHECK(largestSample(playFor(*host, 1000)) == 0);
    host->setState(playingPreset("water-two-maskers").dump());
    const Sound sound = playFor(*host, 24000);
    CHECK(sound[0][1] != 0);
    CHECK(heardResidualDb(sound, rate, waterAxis) == Approx(-121.21).margin(0.05));
    CHECK(largestSample(Sound(sound.begin() + 3, sound.end())) == 0);
}

TEST_CASE("Each VST3 output carries its own signal, at every width and in every named layout") {
    std::vector<std::uint64_t> arrangements = namedVst3Arrangements();
    for (int count = 1; count <= 64; ++count) {
        arrangements.push_back(firstSpeakers(count));
    }
    const auto byDefault = openVst3(48000, 0);
    CHECK(signalsHeard(*byDefault) == oneTo(64));
    for (const std::uint64_t speakers : arrangements) {
        CAPTURE(speakers);
        CHECK(signalsHeard(*openVst3(48000, speakers)) == oneTo(std::popcount(speakers)));
    }
}

TEST_CASE("Each LV2 output carries its own signal") {
    const auto host = openLv2(48000);
    CHECK(signalsHeard(*host) == oneTo(64));
    host->setState(countingScene(24));
    const Sound sound = playFor(*host, 4800);
    for (int n = 0; n < 64; ++n) {
        const auto amplitude = [&](int channel) {
            return fitTone(sound[channel], 440.0 / 48000).phasor.real();
        };
        CHECK(amplitude(n) / amplitude(0) == Approx(n < 24 ? n + 1 : 0));
    }
}

TEST_CASE("Both binaries give the same samples at any block size, offline or live") {
    Json scene = playingPreset("lab");
    if (GENERATE(false, true)) {
        scene["signal"] = {{"type", "noise"}, {"band", {200, 2000}}};
    }
    const auto perform = [&](const std::string& format, int blockFrames, bool offline) {
        const auto host = openHost(format);
        host->setOffline(offline);
        host->setState(scene.dump());
        Sound sound = playFor(*host, 5000, blockFrames);
        host->automate("masking", 0);
        appendSound(sound, playFor(*host, 1500, blockFrames));
        sound.resize(3);
        return sound;
    };
    const Sound expected = perform("VST3", 512, false);
    REQUIRE(largestSample(expected) > 0.03);
    for (const std::string format : {"VST3", "LV2"}) {
        CHECK((perform(format, 1, false) == expected));
        CHECK((perform(format, 333, true) == expected));
        CHECK((perform(format, 4096, false) == expected));
    }
}

TEST_CASE("Automation, states and bypass make no click, and need no message loop") {
    const auto host = openHost(GENERATE("VST3", "LV2"));
    Sound sound = playFor(*host, 100);
    const auto playOn = [&] {
        Sound more = playFor(*host, 2400);
        appendSound(sound, more);
        return more;
    };
    host->automate("play", 1);
    host->automate("level", -14);
    host->automate("frequency", 600);
    for (int tries = 0; fitTone(playOn()[0], 600.0 / 48000).stray > 1e-8; ++tries) {
        REQUIRE(tries < 200);
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    CHECK(largestSample(playOn()[0]) == Approx(0.1995).margin(0.001));
    host->automate("masking", 0);
    playOn();
    host->setState(playingPreset("water-two-maskers").dump());
    playOn();
    host->setBypassed(true);
    playOn();
    CHECK(largestSample(playOn()) == 0);
    host->setBypassed(false);
    CHECK(largestSample(playOn()) > 0.09);
    host->automate("play", 0);
    playOn();
    CHECK(largestSample(playOn()) == 0);
    CHECK(roughness(sound) < clickLimit);
}

TEST_CASE("The latency reported is the one measured, and only input 1 is heard") {
    const std::string format = GENERATE("VST3", "VST3 9.1.6", "LV2");
    const double rate = GENERATE(44100.0, 96000.0);
    const auto host =
        format == "VST3 9.1.6" ? openVst3(rate, namedVst3Arrangements().at(19)) : openHost(format, rate);
    Json scene = playingPreset("lab");
    scene["signal"] = {{"type", "input"}, {"band", {200, 8000}}};
    host->setState(scene.dump());
    Sound inputs = silentSound(host->channelCount(), 24000);
    for (std::size_t n = 0; n < inputs.size(); ++n) {
        inputs[n][100 * n] = n == 0 ? 0.5F : 1.0F;
    }
    const std::vector<float> source = playThrough(*host, inputs)[0];
    CHECK(host->latency() > 0);
    CHECK(std::ranges::max_element(source) - source.begin() == host->latency());
}

TEST_CASE("A saved state reopens, a program replaces it, and garbage does not") {
    const std::string format = GENERATE("VST3", "LV2");
    const auto host = openHost(format);
    Json scene = playingPreset("water-two-maskers");
    scene["signal"]["frequency"] = 100.123456789012;
    host->setState(scene.dump());
    const std::string saved = host->state();
    CHECK_THAT(saved, Catch::Contains("100.123456789012"));

    const auto reopened = openHost(format);
    reopened->setState(saved);
    reopened->setState(std::string("\x00\xfe garbage", 10));
    CHECK(reopened->state() == saved);
    CHECK((playFor(*reopened, 2000) == playFor(*host, 2000)));

    host->selectProgram(1);
    CHECK(host->state() != saved);
    host->selectProgram(0);
    CHECK(heardResidualDb(playFor(*host, 4800), 48000, labAxis) == Approx(-91.05).margin(0.02));
}

TEST_CASE("On a track narrower than its ports, each binary plays a design whole or not at all") {
    const std::string format = GENERATE("VST3", "LV2");
    for (const int width : {1, 2, 3, 8, 12, 25, 62}) {
        CAPTURE(format, width);
        const auto host = format == "VST3" ? openVst3(48000, 0) : openLv2(48000);
        host->setState(countingScene(width + 1));
        host->useOnlyOutputs(width);
        CHECK(largestSample(playFor(*host, 2400)) == 0);
        if (width > 1) {
            std::vector<long> expected = oneTo(width);
            expected.resize(64);
            CHECK(signalsHeard(*host, width) == expected);
        }
    }
}

TEST_CASE("After a host restarts the processing, no old programme plays and seeded noise repeats") {
    const auto host = openHost(GENERATE("VST3", "LV2"));
    host->setOffline(GENERATE(false, true));
    Json scene = playingPreset("lab");
    scene["signal"] = {{"type", "noise"}, {"band", {200, 2000}}, {"seed", 5}};
    host->setState(scene.dump());
    const Sound first = playFor(*host, 9001);
    REQUIRE(largestSample(first) > 0.01);
    host->restart();
    CHECK((playFor(*host, 9001) == first));

    host->setState(playingPreset("speech").dump());
    REQUIRE(largestSample(playFor(*host, 6000)) > 0.01);
    host->restart();
    CHECK(largestSample(playThrough(*host, silentSound(host->channelCount(), 9000))) == 0);
}

TEST_CASE("A host can choose the present program again, and is never called back from inside a call") {
    const auto host = openHost(GENERATE("VST3", "LV2"));
    const std::string untouched = host->state();
    host->automate("frequency", 600);
    playFor(*host, 100);
    REQUIRE(host->state() != untouched);
    host->selectProgram(0);
    CHECK(host->state() == untouched);

    host->setState(playingPreset("speech").dump());
    playFor(*host, 100);
    CHECK(host->latency() > 0);
    host->selectProgram(1);
    playFor(*host, 100);
    CHECK(host->latency() == 0);
    CHECK(host->turnRunLoop().untimely == 0);
}

TEST_CASE("With no editor, the VST3 calls its host only from the host's run loop, and reports values with "
          "the audio") {
    const auto host = openHost("VST3");
    CHECK(host->hasOneIdentity());
    const auto awaitNotice = [&](auto field) {
        for (int turn = 0; turn < 2000 && !(host->turnRunLoop().*field); ++turn) {
            playFor(*host, 100);
            std::this_thread::sleep_for(std::chrono::milliseconds(5));
        }
        return static_cast<bool>(host->turnRunLoop().*field);
    };
    host->setState(playingPreset("speech").dump());
    CHECK(awaitNotice(&BareHost::Notices::latencyChanges));
    host->setState(countingScene(8)); // too wide, so Play goes off
    CHECK(awaitNotice(&BareHost::Notices::playWentOff));
    CHECK(host->turnRunLoop().untimely == 0);
}

TEST_CASE("The office as a shuffled SOFA file cancels through the VST3 as its WAVs do", "[.reference]") {
    const std::filesystem::path office = std::filesystem::absolute(referencePath("data/office-room"));
    const TemporaryFolder folder;
    const Json written = Json::parse(outputOf(runProgram(
        {"/usr/bin/python3", "-B", "tests/support/office_as_sofa.py", office, folder / "office.sofa"})));
    const Json& scenes = written["scenes"];
    const std::vector<Sound> unseen = written["unseen"];
    const auto residualDb = [&](const Json& scene) {
        const auto host = openVst3(48000, firstSpeakers(9));
        host->setState(scene.dump());
        const Sound played = playFor(*host, 96000);
        double alone = 0;
        double masked = 0;
        for (std::size_t microphone = 0; microphone < 8; ++microphone) {
            for (std::ptrdiff_t frame = 48000; frame < 96000; frame += 241) {
                double heard = 0;
                for (std::size_t output = 0; output < 9; ++output) {
                    const std::vector<float>& response = unseen[output][microphone];
                    heard = std::inner_product(response.begin(), response.end(),
                                               std::reverse_iterator(played[output].begin() + frame), heard);
                    alone += output == 0 ? heard * heard : 0;
                }
                masked += heard * heard;
            }
        }
        return 10 * std::log10(masked / alone);
    };
    // The order of the places decides which are left out together, so the two designs differ a little.
    const double fromWavsDb = residualDb(scenes[0]);
    CHECK(fromWavsDb < -12);
    CHECK(residualDb(scenes[1]) == Approx(fromWavsDb).margin(0.05));
}

TEST_CASE("A later release's state comes back as it was") {
    const auto host = openHost(GENERATE("VST3", "LV2"));
    const std::string later = R"({"version": 99, "measurement": "a day's work"})";
    host->setState(later);
    playFor(*host, 100);
    CHECK_THAT(host->state(), Catch::StartsWith(later));
}

TEST_CASE("Each binary exports only its format's entry points") {
    const auto exportsOf = [](const std::string& binary) {
        std::istringstream names(runProgram({"nm", "-D", "--defined-only", "-j", binary}).out);
        return std::set<std::string>(std::istream_iterator<std::string>(names), {});
    };
    using Names = std::set<std::string>;
    CHECK(exportsOf(HUSHFIELD_VST3_BINARY) == Names{"GetPluginFactory", "ModuleEntry", "ModuleExit"});
    CHECK(exportsOf(HUSHFIELD_LV2_BUNDLE "libHushfield.so") == Names{"lv2_descriptor", "lv2ui_descriptor"});
}

TEST_CASE("A stereo VST3 stays silent rather than play part of a design") {
    const auto host = openVst3(48000, firstSpeakers(2));
    host->setState(playingPreset("lab").dump());
    CHECK(largestSample(playFor(*host, 2000)) == 0);
}

} // namespace
} // namespace hushfield::test
