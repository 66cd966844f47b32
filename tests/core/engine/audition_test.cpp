#include "support/listening_booth.h"

#include <hushfield/engine/audition.h>
#include <hushfield/engine/engine.h>
#include <hushfield/scene/presets.h>
#include <hushfield/support/fft.h>

#include <numeric>

using namespace hushfield;
using test::Channels;
using test::energyOf;

namespace {

constexpr double auditionRate = 16000;
constexpr int auditionFrames = 24000;
constexpr int auditionSettling = 8000;

Channels playedBy(const Playback& playback, Controls controls) {
    controls.play = true;
    Engine engine(auditionRate);
    engine.load(playback);
    Channels played(playback.outputCount(), std::vector<float>(auditionFrames));
    std::vector<float*> outputs(played.size());
    std::ranges::transform(played, outputs.begin(),
                           [](std::vector<float>& channel) { return channel.data(); });
    engine.process(controls, nullptr, outputs, auditionFrames);
    return played;
}

std::vector<Vec3> speakersOf(const Design& made) {
    std::vector<Vec3> speakers;
    speakers.reserve(made.setup.channels.size());
    for (const Channel& channel : made.setup.channels) {
        speakers.push_back(channel.position);
    }
    return speakers;
}

/// Within 0.1 dB in level, and within 1 % sample by sample, which holds the phase and the timing too.
void checkEar(const std::vector<float>& ear, const std::vector<double>& expected) {
    std::vector<double> difference(ear.size());
    std::ranges::transform(ear, expected, difference.begin(), std::minus());
    const double energy = energyOf(expected, auditionSettling);
    CHECK(powerToDb(energyOf(ear, auditionSettling) / energy) == Approx(0).margin(0.1));
    CHECK(powerToDb(energyOf(difference, auditionSettling) / energy) < -40);
}

const std::vector<Signal> auditionSignals{ToneSignal{440}, TonesSignal{{{250, 1, 0}, {700, 0.5, 1}}},
                                          NoiseSignal{{200, 1000}, NoiseColor::pink, 3}};

Scene auditionScene(const Signal& signal) {
    Scene scene = presetScene("lab");
    scene.signal = signal;
    return scene;
}

} // namespace

TEST_CASE("By default the head sits at the first target and faces the source") {
    const Head head = headOf(presetScene("lab"), {});
    CHECK(head.center == Vec3{3, 0, 0});
    CHECK(distance(head.ears[0], {3, -0.0875, 0}) < 1e-12);
    CHECK(distance(headOf({}, {.position = Vec3{1, 1, 1}, .facingDeg = 90}).ears[1], {1.0875, 1, 1}) < 1e-12);
}

TEST_CASE("In the free field, the audition is the array's outputs propagated to the ears") {
    const Design made = design(auditionScene(GENERATE(from_range(auditionSignals))), auditionRate);
    const Audition audition{.position = GENERATE(Vec3{3, 0.4, 0.1}, Vec3{-1, 2, 0}), .facingDeg = 30};
    const Controls controls = GENERATE(Controls{}, Controls{.masking = false}, Controls{.maskerGainDb = -1},
                                       Controls{.mute = 2}, Controls{.solo = 4});
    const Channels array = playedBy(arrayPlayback(made), controls);
    const Channels ears = playedBy(auditionPlayback(made, audition, controls), controls);
    REQUIRE(ears.size() == 2);
    const Vec3 left{-0.0875 / 2, 0.0875 * std::sqrt(0.75), 0};
    checkEar(ears[0], test::soundAt(array, speakersOf(made), *audition.position + left, auditionRate));
    checkEar(ears[1], test::soundAt(array, speakersOf(made), *audition.position - left, auditionRate));
}

TEST_CASE("In a room, the audition holds the reflections") {
    Scene scene = auditionScene(GENERATE(from_range(auditionSignals)));
    scene.source.position = {1, 2, 1.2};
    scene.targets = {{{4, 2, 1.2}, 0.1}};
    scene.room = Room{.reflection = {0, 0.5, 0, 0, 0.8, 0}}; // two walls at right angles make three images
    const Design made = design(scene, auditionRate);
    const Channels array = playedBy(arrayPlayback(made), {});
    const Vec3 ear{4, 2.5875, 1.2};
    std::vector<double> expected(auditionFrames);
    for (const auto& [image, gain] :
         {std::pair{ear, 1.0}, {{8, ear.y, 1.2}, 0.5}, {{4, ear.y, -1.2}, 0.8}, {{8, ear.y, -1.2}, 0.4}}) {
        const std::vector<double> arrival = test::soundAt(array, speakersOf(made), image, auditionRate);
        for (int frame = 0; frame < auditionFrames; ++frame) {
            expected[frame] += gain * arrival[frame];
        }
    }
    checkEar(playedBy(auditionPlayback(made, {.position = Vec3{4, 2.5, 1.2}, .facingDeg = 0}, {}), {})[0],
             expected);
}

TEST_CASE("In a measured scene, two microphones are the ears") {
    Scene scene{.signal = GENERATE(from_range(auditionSignals)),
                .design = {.method = Method::leastSquares, .taps = 1024}};
    scene.measurement.emplace();
    Random random(8);
    for (int speaker = 0; speaker < 3; ++speaker) {
        AudioClip clip{auditionRate, Channels(4, std::vector<float>(600))};
        for (std::vector<float>& response : clip.channels) {
            for (int frame = 40; frame < 600; ++frame) {
                response[frame] = static_cast<float>(0.05 * random.normal() * std::exp(-frame / 100.0));
            }
        }
        scene.measurement->responses.push_back({"response.wav", std::make_shared<AudioClip>(clip)});
    }
    const Design made = design(scene, auditionRate);
    const Channels array = playedBy(arrayPlayback(made), {});
    const Audition audition{.microphones = {4, 2}};
    const Channels ears = playedBy(auditionPlayback(made, audition, {}), {});
    for (int side = 0; side < 2; ++side) {
        std::vector<double> expected(auditionFrames);
        for (int speaker = 0; speaker < 3; ++speaker) {
            const auto& response =
                scene.measurement->responses[speaker].clip->channels[audition.microphones.at(side) - 1];
            const std::vector<double> arrival =
                convolve(std::vector<double>(array[speaker].begin(), array[speaker].end()),
                         std::vector<double>(response.begin(), response.end()));
            std::ranges::transform(expected, arrival, expected.begin(), std::plus());
        }
        checkEar(ears[side], expected);
    }
}

TEST_CASE("An ear on a loudspeaker hears it from 5 cm") {
    const Design made = design(presetScene("lab"), auditionRate);
    const Playback playback = auditionPlayback(made, {.position = Vec3{}, .earDistance = 0}, {});
    CHECK(std::abs(playback.lanes.at(0).weights.at(0)) == Approx(20));
}

TEST_CASE("Dragging the listener makes no click, and needs no new design") {
    Scene scene = auditionScene(GENERATE(Signal(ToneSignal{440}), Signal(NoiseSignal{{200, 1000}})));
    scene.audition = Audition{.position = Vec3{3, -1.5, 0}};
    Player player;
    REQUIRE_FALSE(player.setScene(scene));
    test::Booth booth(player, {auditionRate, 0, 2});
    player.editControls([](Controls& controls) { controls.play = true; });
    booth.idle(auditionSettling);
    const auto paths = player.status().solution->setup.paths;

    std::vector<double> ear;
    for (int step = 0; step <= 30; ++step) {
        player.editScene(
            [&](Scene& edited) { edited.audition->position = Vec3{3 - 0.05 * step, -1.5 + 0.13 * step, 0}; });
        const std::vector<float> played = booth.idle(step % 2 == 0 ? 160 : 800)[0];
        ear.insert(ear.end(), played.begin(), played.end());
    }
    CHECK(player.status().solution->setup.paths == paths);
    const std::size_t frames = ear.size();
    CHECK(energyOf(ear, frames - 1600) > 10 * energyOf(ear, frames * 2 / 5 - 800, frames * 2 / 5 + 800));

    // A fourth difference takes 1 kHz down by 33 dB and lifts a step, so a click stands out of the signal.
    const auto largest = [&] {
        return std::abs(std::ranges::max(ear, {}, [](double value) { return std::abs(value); }));
    };
    const double peak = largest();
    for (int order = 0; order < 4; ++order) {
        std::adjacent_difference(ear.begin(), ear.end(), ear.begin());
        ear.erase(ear.begin());
    }
    CHECK(largest() < peak * std::pow(2 * std::sin(pi * 1100 / auditionRate), 4));
}
