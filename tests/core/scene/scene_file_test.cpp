#include "support/test_files.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/problem.h>
#include <hushfield/support/random.h>
#include <hushfield/support/wav.h>

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

using namespace hushfield;
using Catch::Contains;

namespace {

const char* const labJson =
    R"({"version": 1, "medium": {"speed": 343}, "signal": {"type": "tone", "frequency": 440},
    "source": {"position": [0, 0, 0], "clearance": 0.3}, "targets": [{"center": [3, 0, 0], "radius": 0.15}]})";

/// The lab scene, with the top-level keys of `changes` replaced.
std::string labWith(const std::string& changes) {
    nlohmann::json scene = nlohmann::json::parse(labJson);
    scene.update(nlohmann::json::parse('{' + changes + '}'));
    return scene.dump();
}

Problem refusalOf(const std::string& bytes, const std::filesystem::path& folder = {}) {
    try {
        parseScene(bytes, folder);
    } catch (const InputError& error) {
        return error.problem();
    }
    return {"(accepted)", ""};
}

std::string repeated(const std::string& item, int count) {
    std::string list = item;
    for (int i = 1; i < count; ++i) {
        list.append(",").append(item);
    }
    return list;
}

} // namespace

TEST_CASE("A stored version 1 scene opens whole") {
    const Scene expected{.name = "Every key, \"quoted\" and accentué",
                         .description =
                             "A scene as version 1 stores it. Later releases must open this file unchanged.",
                         .medium = Air{22.5, 40},
                         .signal = NoiseSignal{{150, 900}, NoiseColor::pink, UINT64_MAX},
                         .source = {{1, 2, 1.2}, 0.25, GaussianProfile{0.01}, 4},
                         .targets = {{{4, 2.1, 1.2}, 0.1}, {{4, 3, 1.2}, 0}},
                         .maskers = {{{1.3, 2, 1.2}, "front", 2, {-1.5, 0.0002, true}}, {{0.7, 2, 1.2}}},
                         .design = {Method::robust, Side::back, 0.2, std::nullopt, 3, 0.12, 0.001, 1024},
                         .tolerances = {0.002, 0.1, 2, 0.3},
                         .room = Room{{6.1, 4.7, 3}, {0.1, 0.2, 0.3, 0.4, 0.5, 0.6}},
                         .microphones = {{2, Vec3{4, 2.1, 1.2}}, {5}},
                         .audition = Audition{Vec3{4, 2, 1.2}, 170, 0.16, {2, 1}},
                         .controls = {true, -31.5, false, 0.5, -3, true, 0x8000000000000002U, 1},
                         .remote = {true, 9123, false},
                         .window = WindowSize{1300, 800}};
    CHECK(loadScene("tests/data/scene-v1.json") == expected);
    CHECK(parseScene(sceneToJson(expected)) == expected);
}

TEST_CASE("A stored version 1 host state opens with its responses") {
    const Scene scene = loadScene("tests/data/state-v1-measured.json");
    const std::vector<Response>& responses = scene.measurement.value().responses;
    REQUIRE(responses.size() == 2);
    CHECK(*responses[0].clip == AudioClip{48000, {{0, 1, 0.5, -0.25}, {0, 0, 0.75, 0.125}}});
    CHECK(*responses[1].clip == AudioClip{44100, {{2, -1}, {0, 1.5}}});
    CHECK(scene.measurement->microphones == std::vector{2});
    CHECK(parseScene(sceneToJson(scene)) == scene);
}

TEST_CASE("Any scene reads back exactly") {
    Random random(4);
    const auto point = [&] { return Vec3{random.normal(), random.normal(), random.normal()}; };
    const auto size = [&] { return random.uniform(0.01, 0.2); };
    for (int trial = 0; trial < 84; ++trial) {
        const std::vector<WeightedPoint> points{{point(), random.normal()}, {point(), random.normal()}};
        const std::vector<Profile> profiles{
            PointProfile{},
            GaussianProfile{size()},
            SincProfile{size()},
            ShellProfile{size(), 12},
            RadialProfile{{0, size()}, {random.normal(), 0}},
            KernelsProfile{KernelShape::sinc, size(), points},
            SampledProfile{"a.csv", KernelShape::gaussian, size(),
                           std::make_shared<std::vector<WeightedPoint>>(points)}};
        const std::vector<Signal> signals{ToneSignal{1 / size()}, TonesSignal{{{1 / size(), size(), size()}}},
                                          NoiseSignal{{size(), 1 / size()}},
                                          InputSignal{{size(), 1 / size()}}};
        const std::vector<Medium> media{GivenSpeed{100 / size()}, Air{size(), size()},
                                        Water{size(), size(), size()}};
        const Scene scene{.name = "a\n\t\\ \"b\" // ,]",
                          .medium = media[trial % 3],
                          .signal = signals[trial % 4],
                          .source = {point(), size(), profiles[trial % 7]},
                          .targets = {{point() + Vec3{50, 0, 0}, size()}},
                          .design = {.method = static_cast<Method>(trial % 8), .count = 3}};
        REQUIRE(parseScene(sceneToJson(scene)) == scene);
    }
}

TEST_CASE("A scene as people save it equals the clean one") {
    const Scene clean = parseScene(labJson);
    std::string utf16 = "\xff\xfe";
    for (const char letter : std::string(labJson)) {
        utf16.append({letter, '\0'});
    }
    CHECK(parseScene(utf16) == clean);
    CHECK(parseScene("\xef\xbb\xbf// a note, \"\r\n" + std::string(labJson) + "\r\n/* done */") == clean);
    CHECK(parseScene(
              R"({"version": 1.0, "medium": {"speed": 3.43e2,}, "signal": {"type": "Tone", "frequency": 440},
        "source": {}, "room": null, "targets": [{"center": [3, 0, 0, /* z */ ], "radius": 0.15},],})") ==
          clean);
}

TEST_CASE("Bad input is refused with its field and its cause") {
    const auto [changes, field, cause] = GENERATE(table<std::string, std::string, std::string>({
        {R"("version": 2, "future": 1)", "version", "newer"},
        {R"("tragets": [])", "tragets", "\"targets\""},
        {R"("source": {"clearence": 1})", "source.clearence", "\"clearance\""},
        {R"("medium": {"speed": 0})", "medium.speed", "at least"},
        {R"("medium": {"speed": "343"})", "medium.speed", "a number"},
        {R"("medium": {"type": "air", "temperature": 293})", "medium.temperature", "Celsius"},
        {R"("medium": null)", "medium", "missing"},
        {R"("signal": {"type": "tone", "frequency": -1})", "signal.frequency", "at least"},
        {R"("signal": {"type": "noise", "band": [900, 100]})", "signal.band", "low edge"},
        {R"("signal": {"type": "tones", "partials": []})", "signal.partials", "at least 1"},
        {R"("design": {"method": "twopoint"})", "design.method", "\"two-point\""},
        {R"("design": {"method": "minimax"})", "maskers", "design.count"},
        {R"("design": {"taps": 65537})", "design.taps", "65536"},
        {R"("targets": [{"center": [3, 0], "radius": 1}])", "targets[0].center", "[x, y, z]"},
        {R"("targets": [{"center": [3, 0, 0], "radius": 3}])", "targets[0]", "holds the source"},
        {R"("source": {"profile": {"type": "sinc", "radius": 2.9}})", "targets[0]", "core"},
        {R"("source": {"profile": {"type": "radial", "radii": [0, 0.2, 0.1], "values": [1, 1, 0]}})",
         "source.profile.radii[2]", "row 3"},
        {R"("maskers": [{"position": [1, 1, 0], "output": 2}, {"position": [1, 2, 0], "output": 2}])",
         "maskers[1].output", "maskers[0]"},
        {R"("room": {"size": [2, 2, 2], "reflection": 0.5})", "targets[0]", "inside the room"},
        {R"("microphones": [{"input": 1}])", "microphones[0].input", "feed back"},
        {R"("controls": {"mute": [65]})", "controls.mute", "64"},
        {"\"targets\": [" + repeated(R"({"center": [3, 0, 0], "radius": 0})", 17) + ']', "targets",
         "limit is 16"},
        {R"("signal": {"type": "tones", "partials": [)" + repeated(R"({"frequency": 1})", 65) + "]}",
         "signal.partials", "limit is 64"},
        {"\"name\": " + std::string(32, '[') + std::string(32, ']'), "name", "32 levels"},
    }));
    CAPTURE(changes);
    const Problem problem = refusalOf(labWith(changes));
    CHECK(problem.field == field);
    CHECK_THAT(problem.message, Contains(cause));
}

TEST_CASE("Broken JSON is refused with its line and its field") {
    CHECK_THAT(refusalOf("{\n\"medium\": {\"speed\": 343,5}}").text(),
               Contains("medium.speed") && Contains("line 2"));
    CHECK_THAT(refusalOf(R"({"name": "a", "name": "b"})").text(), Contains("name: is given twice"));
    CHECK_THAT(refusalOf(R"({"medium": {"speed": 1e999}})").text(), Contains("medium.speed"));
    CHECK_THAT(refusalOf("").message, Contains("empty"));
    const std::string whole = labJson;
    for (std::size_t size = 1; size < whole.size(); ++size) {
        REQUIRE_THROWS_AS(parseScene(whole.substr(0, size)), InputError);
    }
}

TEST_CASE("A host state past its limit is refused") {
    CHECK_THAT(refusalOf(std::string((256 << 20) + 1, ' ')).message, Contains("256 MB"));
}

TEST_CASE("A signal must stay below half the sample rate") {
    const Scene scene = parseScene(labWith(R"("signal": {"type": "tone", "frequency": 24000})"));
    CHECK_THROWS_WITH(validateSampleRate(scene, 48000), Contains("signal.frequency") && Contains("Nyquist"));
    CHECK_NOTHROW(validateSampleRate(scene, 96000));
    CHECK_THROWS_WITH(validateSampleRate(scene, 400000), Contains("384 kHz"));
}

TEST_CASE("A saved scene takes its responses and its shape with it") {
    const test::TemporaryFolder folder;
    Scene scene = loadScene("tests/data/state-v1-measured.json");
    const auto samples =
        std::make_shared<std::vector<WeightedPoint>>(2, WeightedPoint{{1.234, -1e-7, 0}, 1.0 / 3});
    scene.source.profile = SampledProfile{"gone.csv", KernelShape::sinc, 0.1, samples};
    saveScene(scene, folder / "é one.json");

    const Scene opened = loadScene(folder / "é one.json");
    CHECK(*std::get<SampledProfile>(opened.source.profile).samples == *samples);
    for (const int i : {0, 1}) {
        CHECK(*opened.measurement->responses[i].clip == *scene.measurement->responses[i].clip);
        CHECK(std::filesystem::exists(folder / opened.measurement->responses[i].file));
    }
}

TEST_CASE("A response file that is missing or does not match is named") {
    const test::TemporaryFolder folder;
    writeWav(folder / "one.wav", {48000, {{1, 0}}});
    writeWav(folder / "two.wav", {48000, {{1, 0}, {0, 1}}});
    const auto refusal = [&](const std::string& measurement) {
        return refusalOf(labWith("\"measurement\": " + measurement), folder.path()).text();
    };
    CHECK_THAT(refusal(R"({"responses": ["one.wav", "gone.wav"]})"),
               Contains("responses[1]") && Contains("gone.wav"));
    CHECK_THAT(refusal(R"({"responses": ["one.wav", "two.wav"]})"), Contains("two.wav: has 2 channels"));
    CHECK_THAT(refusal(R"({"responses": ["two.wav", "two.wav"], "microphones": [3]})"),
               Contains("no microphone 3"));
}

TEST_CASE("The speed of sound matches published values") {
    CHECK(speedOfSound(Air{0, 0}) == Approx(331.45).margin(0.05));
    CHECK(speedOfSound(Air{20, 50}) == Approx(343.99).margin(0.05));
    CHECK(speedOfSound(Water{20, 0, 0}) == Approx(1482.34).margin(0.1));
    // Mackenzie's check value, which comes from another fit.
    CHECK(speedOfSound(Water{25, 35, 1000}) == Approx(1550.744).margin(0.5));
}

TEST_CASE("Every preset opens, silent and described, and a misspelt one is helped") {
    for (const std::string& name : presetNames()) {
        CAPTURE(name);
        const Scene scene = presetScene(name);
        CHECK_FALSE(scene.controls.play);
        CHECK_FALSE(scene.description.empty());
    }
    CHECK(presetNames().front() == "lab");
    CHECK_THROWS_WITH(loadSceneOrPreset("water-two-masker"), Contains("\"water-two-maskers\""));
}
