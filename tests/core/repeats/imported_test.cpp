#include "core/repeats/takes.h"

#include <hushfield/scene/scene_file.h>

#include <numeric>
#include <ranges>

#include <future>

namespace hushfield::test {
namespace {

using Catch::Contains;

Scene sceneNaming(const std::string& responses, const std::filesystem::path& folder) {
    return parseScene(
        R"({"version": 1, "signal": {"type": "tone", "frequency": 300}, "measurement": {"responses": )" +
            responses + "}}",
        folder);
}

float peakOf(const AudioClip& clip) {
    return std::abs(
        std::ranges::max(clip.channels | std::views::join, {}, [](float x) { return std::abs(x); }));
}

void changeSamples(AudioClip& clip, const std::function<float(float)>& change) {
    for (float& sample : clip.channels | std::views::join) {
        sample = change(sample);
    }
}

} // namespace

TEST_CASE("a room's own responses are plausible") {
    for (std::uint64_t seed = 1; seed <= 20; ++seed) {
        SeededLab lab(seed, 2 + static_cast<int>(seed % 7));
        const Scene scene = measuredSceneFor(
            lab.responsesAt(lab.placesInBall(1 + static_cast<int>(seed % 8))), ToneSignal{300});
        CAPTURE(seed);
        CHECK_THAT(allText(design(scene).warnings), Catch::Equals(""));
    }
}

TEST_CASE("the office's responses are not copies, loopbacks, aligned or normalised", "[.reference]") {
    std::vector<int> microphones(32);
    std::iota(microphones.begin(), microphones.end(), 1);
    CHECK_THAT(allText(design(measuredSceneFor(officeRoom(5, microphones), ToneSignal{300})).warnings),
               Catch::Equals(""));
}

TEST_CASE_METHOD(SmallLab, "responses that no room made are named") {
    const auto mix = [](std::vector<float>& sum, const std::vector<float>& a, const std::vector<float>& b) {
        std::ranges::transform(a, b, sum.begin(), [](float x, float y) { return 0.7F * x - 0.4F * y; });
    };
    std::string finding;
    SECTION("a copied microphone") {
        std::ranges::for_each(
            room, [&](AudioClip& clip) { mix(clip.channels[2], clip.channels[0], clip.channels[0]); });
        finding = "microphone 3 is a copy of microphone 1";
    }
    SECTION("a summed microphone") {
        std::ranges::for_each(
            room, [&](AudioClip& clip) { mix(clip.channels[0], clip.channels[1], clip.channels[2]); });
        finding = "microphone 3 is a sum of microphones 1 and 2";
    }
    SECTION("a copied loudspeaker") {
        room[3] = room[1];
        finding = "masker 3 are a copy of those of masker 1";
    }
    SECTION("a summed loudspeaker") {
        for (int i = 0; i < 3; ++i) {
            mix(room[4].channels[i], room[0].channels[i], room[2].channels[i]);
        }
        finding = "masker 4 are a sum of those of the source and masker 2";
    }
    SECTION("a loopback of all outputs, or of one") {
        const float others = GENERATE(1.0F, 1e-5F, 0.0F);
        for (AudioClip& clip : room) {
            clip.channels[1].assign(800, 0);
            clip.channels[1][3] = &clip == room.data() ? 1 : others;
        }
        finding = "channel 2 looks like a loopback";
    }
    SECTION("aligned") {
        for (AudioClip& clip : room) {
            const auto peak = std::ranges::max_element(clip.channels[0]) - clip.channels[0].begin();
            std::ranges::for_each(clip.channels,
                                  [&](auto& samples) { samples.insert(samples.begin(), 200 - peak, 0); });
        }
        finding = "aligned one by one";
    }
    SECTION("normalised") {
        for (AudioClip& clip : room) {
            changeSamples(clip, [peak = peakOf(clip)](float x) { return 0.9F * x / peak; });
        }
        finding = "normalised one by one";
    }
    SECTION("clipped") {
        changeSamples(room[1],
                      [limit = 0.2F * peakOf(room[1])](float x) { return std::clamp(x, -limit, limit); });
        finding = "is clipped";
    }
    SECTION("quantised") {
        changeSamples(room[1], [](float x) { return std::round(0.005F * x * 32768) / 32768; });
        finding = "coarsely quantised";
    }
    CHECK_THAT(allText(design(measuredSceneFor(room, ToneSignal{500})).warnings), Contains(finding));
}

TEST_CASE_METHOD(SmallLab, "a spare channel that is not designed on is no fault") {
    std::ranges::for_each(room, [](AudioClip& clip) { clip.channels.emplace_back(800); });
    Scene scene = measuredSceneFor(room, ToneSignal{500});
    scene.measurement->microphones = {1, 2, 3};
    const Design designed = design(scene);
    CHECK(designed.warnings.empty());
    CHECK(scoreMicrophones(designed)->betweenDb ==
          scoreMicrophones(design(measuredSceneFor(lab.responsesAt(places), ToneSignal{500})))->betweenDb);
}

TEST_CASE("a file for each pair is read, even at 1200 Hz") {
    const RoomResponses room = madeUpRoom(3, 2, 1200);
    const TemporaryFolder folder;
    for (int i = 0; i < 6; ++i) {
        writeWav(folder / (std::to_string(i) + ".wav"), {1200, {room[i / 2].channels[i % 2]}});
    }
    Scene scene =
        sceneNaming(R"([["0.wav", "1.wav"], ["2.wav", "3.wav"], ["4.wav", "5.wav"]])", folder.path());
    CHECK(*scene.measurement->responses[2].clip == room[2]);
    CHECK(plainResidualDb(room, design(scene).tones[0].weights, 300) < -30);
    scene.signal = NoiseSignal{{150, 450}};
    const Design band = design(scene);
    CHECK(scoreMicrophones(band)->fittedDb < -6);

    writeWav(folder / "5.wav", {2400, {room[2].channels[1]}});
    CHECK_THROWS_WITH(sceneNaming(R"([["0.wav", "1.wav"], ["4.wav", "5.wav"]])", folder.path()),
                      Contains("5.wav") && Contains("one sample rate"));
    CHECK_THROWS_WITH(sceneNaming(R"([[], []])", folder.path()), Contains("empty list"));
}

TEST_CASE("a SOFA file gives a loudspeaker for each source position") {
    // Four measurements, whose two source positions alternate, of two receivers. The second is 3 samples
    // late. Sample n of measurement m and receiver r is (100 m + 10 r + n + 1) / 1024.
    const Scene scene = sceneNaming(R"(["two-sources.sofa"])", "tests/data/sofa");
    REQUIRE(scene.measurement->responses.size() == 2);
    const AudioClip& second = *scene.measurement->responses[1].clip;
    CHECK(second.sampleRate == 1200);
    REQUIRE(second.channels.size() == 4);
    CHECK(second.channels[0][0] * 1024 == 101);
    CHECK(second.channels[3][2] == 0);
    CHECK(second.channels[3][3 + 7] * 1024 == 318);

    CHECK(scene.maskers.at(0).position == Vec3{2, 1, 0});

    // The same with two emitters on each source.
    CHECK(loadResponses("tests/data/sofa/emitters.sofa").size() == 4);
    const TemporaryFolder folder;
    const std::string bytes = contentsOf("tests/data/sofa/two-sources.sofa");
    CHECK_THROWS_WITH(loadResponses(folder.write("cut.sofa", bytes.substr(0, 100))), Contains("SOFA"));
}

TEST_CASE("several threads can read SOFA files at once") {
    const std::vector<Response> alone = loadResponses("tests/data/sofa/emitters.sofa");
    std::vector<std::future<bool>> readers(4);
    for (std::future<bool>& reader : readers) {
        reader = std::async(std::launch::async, [&] {
            bool same = true;
            for (int round = 0; round < 25; ++round) {
                same = same && loadResponses("tests/data/sofa/emitters.sofa") == alone;
            }
            return same;
        });
    }
    for (std::future<bool>& reader : readers) {
        CHECK(reader.get());
    }
}

TEST_CASE("the chosen loudspeakers keep their own errors") {
    Scene scene = measuredSceneFor(madeUpRoom(3, 1, 8000), ToneSignal{500});
    scene.maskers.clear();
    for (double drive = 0.1; Response& response : scene.measurement->responses) {
        response.errors =
            std::make_shared<const std::vector<ResponseError>>(1, ResponseError{{1e-6F}, drive *= 2});
    }
    std::string json = sceneToJson(scene);
    json.insert(json.find("\"responses\""), "\"loudspeakers\": [3, 1], ");
    const std::vector<Response>& all = scene.measurement->responses;
    CHECK(parseScene(json).measurement->responses == std::vector{all[2], all[0]});
}

TEST_CASE("a Git LFS pointer is named as one, whatever it stands for") {
    const TemporaryFolder folder;
    const std::string pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n";
    CHECK_THROWS_WITH(loadResponses(folder.write(GENERATE("room.sofa", "room.wav"), pointer)),
                      Contains("git lfs pull"));
    CHECK_THROWS_WITH(loadScene(folder.write("scene.json", pointer)),
                      Contains("scene.json") && Contains("git lfs pull"));
}

TEST_CASE("an array or a table is refused with what to save instead") {
    const auto [name, bytes, kind] = GENERATE(table<std::string, std::string, std::string>(
        {{"h.wav", "MATLAB 5.0 MAT-file, Platform: GLNXA64", "MAT file"},
         {"h.npy", "\x93NUMPY\x01 {'descr': '<f8'}", "NumPy file"},
         {"h.npz", "PK\x03\x04", "NumPy file"},
         {"h.txt", "* Impulse Response data\n0.1\n", "text export"},
         {"h.dat", "0.001 -2.5e-3\n0.002 0.25\n", "text export"}}));
    const TemporaryFolder folder;
    CHECK_THROWS_WITH(loadResponses(folder.write(name, bytes)),
                      Contains(kind) && Contains("32-bit float WAV"));
}

} // namespace hushfield::test
