#include "core/tracking/warming_run.h"

#include <hushfield/measurement/verify.h>

namespace hushfield::test {
namespace {

using Catch::Contains;
using TrackingState = TrackingReport::State;

const std::vector<int> headMicrophones{13, 15, 17, 19};

const RoomResponses& lowShoebox() {
    static const RoomResponses room = resampled(shoeboxRoom(5, headMicrophones), lowRate);
    return room;
}

void checkAgainstFresh(TrackedRoom& lab, const WarmingRoom& room, double kelvins) {
    const RoomResponses unseen = room({14, 16, 18}, kelvins);
    const Design fresh = freshDesign(*lab.player.status().solution, room(headMicrophones, kelvins));
    CHECK_THAT(lab.fault(), Catch::Equals(""));
    CHECK(Outcome(lab.outputs(0.8), unseen).residualDb <=
          Outcome(outputsOf(fresh, 0.8), unseen).residualDb + 3);
}

void checkTrackingAfterGap(const WarmingRoom& room) {
    TrackedRoom lab(room(headMicrophones, 0), ToneSignal{500});
    const double kelvins = GENERATE(3.0, -8.0);
    CAPTURE(kelvins);
    SECTION("before it was switched on") {
        lab.warm(room, headMicrophones, kelvins, 0);
        lab.track();
    }
    SECTION("while masking was off") {
        lab.track();
        lab.loop.run(3);
        lab.player.editControls([](Controls& controls) { controls.masking = false; });
        lab.warm(room, headMicrophones, kelvins, 2);
        lab.player.editControls([](Controls& controls) { controls.masking = true; });
    }
    SECTION("at once") {
        lab.track();
        lab.loop.run(4);
        lab.warm(room, headMicrophones, kelvins, 0);
    }
    lab.loop.run(7);
    checkAgainstFresh(lab, room, kelvins);
}

/// How far the outputs are from the weights that the Player shows.
double errorOfShownWeights(TrackedRoom& lab) {
    const Channels outputs = lab.outputs(0.2);
    const Tone shown = lab.player.status().playing->tones.at(0);
    const AudioClip clip{lowRate, outputs};
    double error = 0;
    for (std::size_t i = 1; i < outputs.size(); ++i) {
        const Complex played =
            plainTransform(clip, i, shown.frequency) / plainTransform(clip, 0, shown.frequency);
        error = std::max(error, std::abs(played - shown.weights[i]));
    }
    return error;
}

/// In a room whose maskers must play louder than its source.
void checkTrackingUnderDistortion(const RoomResponses& room) {
    TrackedRoom lab(resampled(room, lowRate), ToneSignal{430});
    lab.loop.room.distortion = 0.02;
    const double unmasked = toneEnergy(lab.loop.listen(false), 430 / lowRate);
    const auto toneDb = [&] {
        return powerToDb(toneEnergy(lab.loop.listen(true), 430 / lowRate) / unmasked);
    };
    CHECK(toneDb() > -25);
    lab.track();
    lab.loop.run(8);
    CHECK_THAT(lab.fault(), Catch::Equals(""));
    CHECK(toneDb() < -35);
}

/// Each of four microphones silent, each pair of them swapped, and each of nine loudspeakers inverted.
constexpr int faultCount = 4 + 6 + 9;

/// Tracks for a while, then causes the fault. Returns what the guard should call it.
std::string causeFault(TrackedRoom& lab, int fault) {
    lab.track();
    lab.loop.run(3 + 0.04 * fault); // at every moment of the tracker's cycle
    REQUIRE(lab.loop.tracking().state == TrackingState::adapting);
    if (fault < 4) {
        lab.loop.atMicrophones = [=](Channels& inputs) { std::ranges::fill(inputs[fault], 0.0F); };
        return "microphone " + std::to_string(fault + 1) + " has gone silent";
    }
    if (fault < 10) {
        const auto pair =
            std::array<std::pair<int, int>, 6>{{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}}}[fault - 4];
        lab.loop.atMicrophones = [=](Channels& inputs) {
            std::swap(inputs[pair.first], inputs[pair.second]);
        };
        return "microphones " + std::to_string(pair.first + 1) + " and " + std::to_string(pair.second + 1);
    }
    lab.loop.atLoudspeakers = [=](Channels& outputs) { invert(outputs[fault - 10]); };
    return "output " + std::to_string(fault - 9) + " seems to be inverted";
}

void checkGuard(const RoomResponses& room, const Signal& signal, int fault,
                std::optional<double> regularization = {}) {
    Scene scene = measuredSceneFor(room, signal);
    scene.design.regularization = regularization;
    TrackedRoom lab(room, scene);
    CAPTURE(leadingFrequency(signal), fault);
    const std::string expected = causeFault(lab, fault);
    lab.loop.run(2);
    CHECK_THAT(lab.player.status().notice.value_or(Problem{}).message, Contains(expected));
    CHECK_FALSE(lab.player.controls().tracking);
    CHECK(lab.loop.loudestOutput < 0.4F);

    // The weights that it went back to are good ones.
    lab.loop.atLoudspeakers = [](Channels&) {};
    lab.loop.run(0.4);
    CHECK(lab.residualDb(0.4) < (bandOf(signal) ? -20 : -35));
}

} // namespace

TEST_CASE("tracking finds air that changed while it could not listen") {
    checkTrackingAfterGap(echoRoom(6, 6));
}

TEST_CASE("tracking finds air that changed in the office while it could not listen", "[.reference]") {
    checkTrackingAfterGap(warmingOffice(5));
}

TEST_CASE("tracking makes up for distorting loudspeakers in a simulated room") {
    RoomResponses room = shoeboxRoom(9, headMicrophones);
    for (std::vector<float>& samples : room.front().channels) { // a masker then plays 1.9 times as loud
        std::ranges::for_each(samples, [](float& sample) { sample *= 2; });
    }
    checkTrackingUnderDistortion(room);
}

TEST_CASE("tracking makes up for distorting loudspeakers in the office", "[.reference]") {
    checkTrackingUnderDistortion(officeRoom(1, headMicrophones));
}

TEST_CASE("the guard acts on a fault within two seconds in a simulated room") {
    const int fault = GENERATE(range(0, faultCount));
    checkGuard(lowShoebox(), ToneSignal{500}, fault);
    // Exact responses cancel this tone to below the noise, where a microphone has nothing to lose. An error
    // of -40 dB in a measurement would ask for this regularisation.
    checkGuard(lowShoebox(), ToneSignal{250}, fault, fault < 10 ? std::optional(1e-4) : std::nullopt);
}

TEST_CASE("a microphone that fails in a null below the noise leaves the design as it is") {
    const int fault = GENERATE(0, 3, 4, 9);
    CAPTURE(fault);
    TrackedRoom lab(lowShoebox(), ToneSignal{250});
    causeFault(lab, fault);
    lab.loop.run(4);
    CHECK(signatureOf(*lab.player.status().playing) == signatureOf(*lab.player.status().solution));
    CHECK(lab.residualDb() < -60);
}

TEST_CASE("a zone that failed before tracking started is reported, although no drift can be found") {
    const std::uint64_t seed = GENERATE(1, 2, 3);
    const Signal signal = GENERATE(Signal{ToneSignal{400}}, Signal{NoiseSignal{{100, 800}}});
    CAPTURE(seed, signal.index());
    TrackedRoom lab(warmingLiveRoom(0.5, seed)({15, 17}, 0), signal);
    lab.loop.atLoudspeakers = [](Channels& outputs) { invert(outputs[0]); };
    lab.track();
    lab.loop.run(9);
    REQUIRE(lab.player.status().notice);
    CHECK(lab.player.status().notice.value().message == lab.fault());
    CHECK(lab.loop.tracking().residualDb.value_or(0) == Approx(6).margin(6));
}

TEST_CASE("microphones that are swapped or silent from the start never make the zone run away") {
    const std::uint64_t seed = GENERATE(1, 2);
    const int other = GENERATE(0, 1, 3);
    const Signal signal = seed == 1 ? Signal{ToneSignal{500}} : NoiseSignal{{300, 500}};
    CAPTURE(seed, other);
    const WarmingRoom room = echoRoom(6, seed);
    TrackedRoom lab(room(headMicrophones, 0), signal);
    lab.loop.atMicrophones = [&](Channels& inputs) {
        other == 0 ? std::fill(inputs[0].begin(), inputs[0].end(), 0.0F)
                   : std::swap(inputs[0], inputs[other]);
    };
    lab.track();
    const Channels played = lab.warm(room, headMicrophones, 1, 12);
    const RoomResponses unseen = room({14, 16, 18}, 1);
    const Outcome fixed(outputsOf(*lab.player.status().solution, 1), unseen);
    CHECK(Outcome(lab.outputs(1), unseen).residualDb < fixed.residualDb + 3);
    CHECK(Outcome(played, unseen).driveDb < fixed.driveDb + 3);
}

TEST_CASE("the guard acts on a fault within two seconds in the office", "[.reference]") {
    const double frequency = GENERATE(250.0, 500.0);
    checkGuard(warmingOffice(5)(headMicrophones, 0), ToneSignal{frequency}, GENERATE(range(0, faultCount)));
}

TEST_CASE("the guard watches noise too") {
    checkGuard(lowShoebox(), NoiseSignal{{200, 500}}, GENERATE(1, 6, 10, 14), 1e-3);
}

TEST_CASE(
    "what is shown is what plays: while tracking, through Stop and Play, and after the guard has acted") {
    const WarmingRoom room = echoRoom(6, 1);
    Scene scene = measuredSceneFor(room(headMicrophones, 0), ToneSignal{500});
    scene.design.regularization = 1e-3; // leaves more of the tone than of the noise
    TrackedRoom lab(room(headMicrophones, 0), scene);
    const std::shared_ptr<const Solution> solution = lab.player.status().solution;
    const auto play = [&](bool on) {
        lab.player.editControls([&](Controls& controls) { controls.play = on; });
        lab.loop.run(0.4);
    };
    lab.warm(room, headMicrophones, 2, 0);
    lab.track();
    lab.loop.run(7);
    CHECK(std::abs(lab.player.status().playing->tones[0].weights[1] - solution->tones[0].weights[1]) > 0.01);
    CHECK(errorOfShownWeights(lab) < 1e-4);
    CHECK(lab.loop.tracking().residualDb.value_or(0) ==
          Approx(Outcome(lab.outputs(0.8), room(headMicrophones, 2)).residualDb).margin(1));
    play(false);
    play(true);
    CHECK(errorOfShownWeights(lab) < 1e-4);
    lab.loop.run(5);
    checkAgainstFresh(lab, room, 2);

    SECTION("the guard acts") {
        lab.loop.atLoudspeakers = [](Channels& outputs) { invert(outputs[0]); };
        lab.loop.run(2.4);
        CHECK_THAT(lab.fault(), Contains("went back to the design's weights"));
        CHECK(lab.player.status().playing->tones[0].weights == solution->tones[0].weights);
        CHECK(errorOfShownWeights(lab) < 1e-4);
        play(false);
    }
    SECTION("it is switched off") {
        lab.track(false);
    }
    play(true);
    CHECK(lab.player.status().playing == solution);
    CHECK(errorOfShownWeights(lab) < 1e-4);
}

TEST_CASE("tracking holds still while the microphones hear too little") {
    const WarmingRoom room = echoRoom(5, 2);
    const Signal signal = GENERATE(Signal{ToneSignal{500}}, Signal{InputSignal{{200, 500}}});
    TrackedRoom lab(room(headMicrophones, 0), signal);
    lab.warm(room, headMicrophones, 2, 0);
    SECTION("noise") {
        lab.loop.noise = 0.3;
    }
    SECTION("nothing is plugged in") {
        lab.loop.noise = 0;
        lab.loop.programme = [] { return 0.0F; };
        lab.loop.atMicrophones = [](Channels& inputs) {
            inputs.assign(4, std::vector<float>(inputs[0].size()));
        };
    }
    lab.track();
    lab.loop.run(6);
    CHECK(lab.loop.tracking().state == TrackingState::tooNoisy);
    CHECK_FALSE(lab.loop.tracking().temperatureChange);
    CHECK(signatureOf(*lab.player.status().playing) == signatureOf(*lab.player.status().solution));
}

TEST_CASE("tracking needs neither the microphones' gain nor a time origin, and survives a dropout") {
    const Signal signal = GENERATE(Signal{ToneSignal{500}}, Signal{NoiseSignal{{300, 500}}});
    const float gain = GENERATE(0.03F, -30.0F);
    CAPTURE(signal.index(), gain);
    const WarmingRoom room = echoRoom(6, 3);
    RoomResponses imported = room(headMicrophones, 0);
    for (AudioClip& clip : imported) {
        for (std::vector<float>& samples : clip.channels) {
            samples.insert(samples.begin(), 1000, 0);
            std::ranges::transform(samples, samples.begin(), [&](float sample) { return gain * sample; });
        }
    }
    TrackedRoom lab(room(headMicrophones, 0), measuredSceneFor(imported, signal));
    lab.track();
    lab.warm(room, headMicrophones, 1, 10);
    lab.loop.run(2);
    checkAgainstFresh(lab, room, 1);

    lab.loop.setLatency(0.0653 + 0.0211); // half a turn of the tone
    lab.loop.run(6);
    if (lab.player.controls().tracking) {
        checkAgainstFresh(lab, room, 1);
    } else {
        CHECK_FALSE(bandOf(signal)); // a band shows the new latency by itself
        CHECK_THAT(lab.fault(), Contains("went back to the design's weights"));
    }
}

TEST_CASE("tracking sits out what users ordinarily do") {
    const RoomResponses room = madeUpRoom(6, 3, lowRate);
    Scene scene = measuredSceneFor(room, TonesSignal{{{220, 1}, {440, 0.5, 1}}});
    scene.maskers[1].wiring = {.gainDb = -3, .delay = 0.002, .invert = true};
    RoomResponses wired = room; // what that wiring corrects
    for (std::vector<float>& channel : wired[2].channels) {
        std::shift_left(channel.begin(), channel.end(), 16);
        std::ranges::for_each(channel, [](float& sample) { sample *= static_cast<float>(-fromDb(3)); });
    }
    TrackedRoom lab(wired, scene);
    lab.loop.setLatency(0.15);
    lab.track();
    lab.loop.run(3);

    const auto change = [&](auto edit, double seconds) {
        lab.player.editControls(edit);
        lab.loop.run(seconds);
    };
    change([](Controls& controls) { controls.masking = false; }, 2);
    CHECK(lab.loop.tracking().state == TrackingState::paused);
    change([](Controls& controls) { controls.masking = true; }, 2);
    change([](Controls& controls) { controls.mute = 2; }, 1.3);
    change([](Controls& controls) { controls.mute = 0; }, 1.7);
    change([](Controls& controls) { controls.level = -30; }, 2.1);
    change([](Controls& controls) { controls.level = -20; }, 2);
    const double quiet = std::exchange(lab.loop.noise, 0.1); // somebody talks
    lab.loop.run(2.5);
    CHECK(lab.loop.tracking().state == TrackingState::tooNoisy);
    lab.loop.noise = quiet;
    lab.loop.run(8);

    CHECK_THAT(lab.fault(), Catch::Equals(""));
    CHECK(lab.loop.tracking().state == TrackingState::adapting);
    CHECK(lab.residualDb() < -35);
}

TEST_CASE("tracking refuses a room that is not the measured one, and a scene that has none") {
    const RoomResponses room = madeUpRoom(6, 4, lowRate);
    SECTION("another room") {
        TrackedRoom lab(room, measuredSceneFor(madeUpRoom(6, 4, lowRate, 2), ToneSignal{300}));
        const double before = lab.residualDb();
        lab.track();
        lab.loop.run(3);
        CHECK_THAT(lab.fault(), Contains("measure again"));
        CHECK(lab.residualDb() == Approx(before).margin(0.1));
    }
    SECTION("no measurement") {
        TrackedRoom lab(room, sceneFor(room, ToneSignal{300}));
        lab.track();
        lab.loop.run(0.4);
        CHECK_THAT(lab.player.status().tracker.problem.value_or(Problem{}).message,
                   Contains("Measure first"));
    }
}

} // namespace hushfield::test
