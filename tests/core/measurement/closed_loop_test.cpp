#include "core/measurement/closed_loop.h"

#include <hushfield/analysis/microphone_scores.h>
#include <hushfield/measurement/measure.h>
#include <hushfield/measurement/verify.h>

namespace hushfield::test {
namespace {

using Catch::Contains;
using TrackingState = TrackingReport::State;

/// Tones up to 500 Hz need no more, and a minute of it is quick.
constexpr double lowRate = 8000;

/// The office as tracking meets it. Warming the air by 1 K shortens every response by 0.175 %.
struct WarmingOffice {
    static constexpr int statesPerKelvin = 2;
    std::vector<RoomResponses> states;

    static const WarmingOffice* get() {
        static const std::optional<WarmingOffice> office = []() -> std::optional<WarmingOffice> {
            const auto measured = officeRoom(5, {13, 15, 17, 19});
            if (!measured) {
                return std::nullopt;
            }
            const RoomResponses low = resampled(*measured, lowRate);
            WarmingOffice made;
            for (int i = 0; i <= 3 * statesPerKelvin; ++i) {
                made.states.push_back(resampled(low, lowRate, 1 + 0.00175 * i / statesPerKelvin));
            }
            return made;
        }();
        return office ? &*office : nullptr;
    }
};

/// A measured tone that plays in a room, with noise 50 dB below it.
struct TrackedRoom : PlayerInRoom {
    TrackedRoom(const std::vector<RoomResponses>& states, const Scene& scene) : PlayerInRoom(states.front()) {
        for (const RoomResponses& state : std::span(states).subspan(1)) {
            loop.room.addState(state);
        }
        loop.load(scene);
        unmasked = totalEnergy(loop.listen(false));
        loop.noise = std::sqrt(unmasked / (audio.inputCount - 1)) * fromDb(-50);
        loop.listen(true);
    }

    TrackedRoom(const std::vector<RoomResponses>& states, double frequency)
        : TrackedRoom(states, measuredSceneFor(states.front(), ToneSignal{frequency})) {}

    void track() {
        player.editControls([](Controls& controls) { controls.tracking = true; });
    }

    /// Of all the sound at the microphones, pilot tones included.
    double residualDb(double seconds = 1) { return powerToDb(totalEnergy(loop.run(seconds)) / unmasked); }

    /// Warms the air by 3 K over a minute, and returns the worst second's residual.
    double warm() {
        double worst = floorDb;
        for (int second = 0; second < 60; ++second) {
            Channels heard;
            for (int block = 0; block < 25; ++block) {
                loop.room.drift = 3 * WarmingOffice::statesPerKelvin * (second + block / 25.0) / 60;
                append(heard, loop.run(0.04));
            }
            worst = std::max(worst, powerToDb(totalEnergy(heard) / unmasked));
        }
        return worst;
    }

    std::string fault() const { return loop.tracking().fault.value_or(Problem{}).message; }

    double unmasked = 0;
};

} // namespace

TEST_CASE("office: designed on the odd microphones, heard on the even ones") {
    std::vector<int> odd;
    std::vector<int> even;
    for (int number = 1; number <= 32; ++number) {
        (number % 2 == 1 ? odd : even).push_back(number);
    }
    static const auto office = officeRoom(5);
    if (!office) {
        return;
    }
    // For tones, 1 dB above regularised least squares as computed apart from the product.
    const auto [signal, neededDb] = GENERATE(table<Signal, double>({{ToneSignal{125}, -14.3},
                                                                    {ToneSignal{250}, -22.0},
                                                                    {ToneSignal{500}, -15.7},
                                                                    {ToneSignal{1000}, -9.5},
                                                                    {NoiseSignal{{100, 1000}}, -12}}));
    Scene scene = measuredSceneFor(*office, signal);
    scene.measurement->microphones = odd;
    scene.design.taps = 8192;
    scene.controls.play = true;
    const auto heardWith = [&](bool masking) {
        PlayerInRoom lab(*officeRoom(5, even)); // a new one each time, so that the noise is the same
        REQUIRE_FALSE(lab.player.setScene(scene));
        Channels heard = lab.loop.listen(masking);
        append(heard, lab.loop.run(bandOf(scene.signal) ? 2 : 0.2));
        return std::pair(totalEnergy(heard), lab.player.status().solution);
    };
    const auto [masked, solution] = heardWith(true);
    const double heardDb = powerToDb(masked / heardWith(false).first);
    CHECK(heardDb <= neededDb);
    const MicrophoneScores scores = *scoreMicrophones(*solution);
    CHECK(*scores.unusedDb == Approx(heardDb).margin(0.5));
    CHECK(*scores.leftOutDb > scores.fittedDb);
}

TEST_CASE("measuring turns a design that placed its own maskers into one that works in the room") {
    const RoomResponses room = madeUpRoom(3, 1, lowRate);
    Scene scene = sceneFor(room, ToneSignal{300});
    scene.maskers.clear();
    scene.design = GENERATE(DesignSettings{.method = Method::twoPoint},
                            DesignSettings{.method = Method::leastSquares, .count = 2});
    PlayerInRoom lab(room);
    lab.loop.noise = 1e-4;
    lab.loop.setLatency(GENERATE(0.05, 0.9));
    lab.loop.load(scene);
    const Setup placed = lab.player.status().solution->setup;

    const auto measure = std::make_shared<Measure>(shortestTurnSeconds);
    REQUIRE_THAT(lab.loop.perform(measure), Catch::Equals(""));
    CHECK(measure->result() != nullptr);
    CHECK(lab.loop.loudestOutput <= 0.1001F);
    CHECK(lab.player.scene().maskers.at(1).position == placed.channels[2].position);
    CHECK(lab.loop.trueResidualDb(300) < -30);
}

TEST_CASE("the old measurement stays until a new one is good") {
    const RoomResponses room = madeUpRoom(3, 2, lowRate);
    PlayerInRoom lab(room);
    lab.loop.noise = 1e-4;
    Scene scene = measuredSceneFor(madeUpRoom(3, 2, lowRate, 5), ToneSignal{300});
    lab.loop.load(scene);
    const auto measure = std::make_shared<Measure>(shortestTurnSeconds);

    SECTION("cancelled") {
        REQUIRE_FALSE(lab.player.startActivity(measure));
        lab.loop.run(2.6);
        CHECK(measure->currentOutput() == 2);
        CHECK(lab.player.status().activity.progress == Approx(0.3).margin(0.1));
        lab.player.stopActivity();
        lab.loop.run(0.4);
        CHECK(totalEnergy(lab.loop.run(1)) == 0);
    }
    SECTION("a loudspeaker is silent") {
        lab.loop.atLoudspeakers = [](Channels& outputs) { std::ranges::fill(outputs[2], 0.0F); };
        CHECK_THAT(lab.loop.perform(measure), Contains("output 3 is silent"));
    }
    SECTION("the host lacks a microphone's input") {
        scene.microphones[1].input = 9;
        lab.loop.load(scene);
        CHECK_THAT(lab.loop.perform(measure), Contains("microphones[1].input"));
        CHECK(lab.loop.loudestOutput == 0);
    }
    CHECK(measure->result() == nullptr);
    CHECK(lab.player.scene().measurement == scene.measurement);
}

TEST_CASE("Verify reports what the microphones hear, not what was predicted") {
    const RoomResponses room = madeUpRoom(5, 2, lowRate);
    const Signal signal = GENERATE(Signal{ToneSignal{300}}, Signal{TonesSignal{{{200, 1}, {470, 0.5}}}},
                                   Signal{NoiseSignal{{200, 800}}});
    Scene scene = measuredSceneFor(room, signal);
    scene.design.taps = 8192;
    PlayerInRoom lab(room);
    lab.loop.load(scene);
    lab.loop.noise = 1e-5;
    const auto asMeasured = std::make_shared<Verify>();
    REQUIRE_THAT(lab.loop.perform(asMeasured), Catch::Equals(""));
    for (const VerifiedLevel& level : asMeasured->result()->microphones) {
        CHECK(level.measuredDb == Approx(*level.predictedDb).margin(1));
    }

    lab.loop.atLoudspeakers = [](Channels& outputs) { invert(outputs[1]); };
    const auto miswired = std::make_shared<Verify>();
    REQUIRE_THAT(lab.loop.perform(miswired), Catch::Equals(""));
    const VerifiedLevel overall = miswired->result()->overall;
    const double unmasked = totalEnergy(lab.loop.listen(false));
    CHECK(overall.measuredDb == Approx(powerToDb(totalEnergy(lab.loop.listen(true)) / unmasked)).margin(1));
    CHECK(overall.measuredDb > *overall.predictedDb + 6);

    lab.loop.atMicrophones = [](Channels& inputs) { std::ranges::fill(inputs[1], 0.0F); };
    CHECK_THAT(lab.loop.perform(std::make_shared<Verify>()), Contains("microphone 2 does not hear"));
}

TEST_CASE("tracking holds the silence while the air warms by 3 K in a minute") {
    const WarmingOffice* office = WarmingOffice::get();
    if (office == nullptr) {
        return;
    }
    // What fixed weights decay to was computed apart from the product.
    const auto [frequency, heldDb, fixedDb] =
        GENERATE(table<double, double, double>({{250, -30, -24}, {500, -20, -7}}));
    TrackedRoom lab(office->states, frequency);
    lab.track();
    CHECK(lab.warm() <= heldDb);
    CHECK_THAT(lab.fault(), Catch::Equals(""));
    CHECK(lab.loop.tracking().speedChange == Approx(3 * 0.00175).margin(4e-4));

    // Switching it off goes back to the design's weights.
    lab.player.editControls([](Controls& controls) { controls.tracking = false; });
    lab.loop.run(0.6);
    CHECK(lab.residualDb() == Approx(fixedDb).margin(4));

    // It also finds air that warmed before it was switched on.
    lab.track();
    lab.loop.run(6);
    CHECK(lab.residualDb() <= -30);
}

TEST_CASE("tracking resumes after a pause in which the air warmed") {
    const WarmingOffice* office = WarmingOffice::get();
    if (office == nullptr) {
        return;
    }
    TrackedRoom lab(office->states, 500);
    lab.track();
    lab.loop.run(3);
    lab.player.editControls([](Controls& controls) { controls.masking = false; });
    lab.loop.room.drift = 3 * WarmingOffice::statesPerKelvin;
    lab.loop.run(6);
    lab.player.editControls([](Controls& controls) { controls.masking = true; });
    lab.loop.run(8);
    CHECK_THAT(lab.fault(), Catch::Equals(""));
    CHECK(lab.residualDb() <= -30);
}

TEST_CASE("tracking makes up for loudspeakers whose gain depends on their level") {
    const auto office = officeRoom(1, {13, 15, 17, 19}); // the maskers must play louder than this source
    if (!office) {
        return;
    }
    TrackedRoom lab({resampled(*office, lowRate)}, 430);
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

TEST_CASE("the guard acts on a fault within two seconds") {
    const WarmingOffice* office = WarmingOffice::get();
    if (office == nullptr) {
        return;
    }
    const double frequency = GENERATE(250.0, 500.0);
    const int fault = GENERATE(range(0, 4 + 6 + 9));
    TrackedRoom lab({office->states.front()}, frequency);
    lab.track();
    lab.loop.run(3 + 0.04 * fault); // at every moment of the tracker's cycle
    REQUIRE(lab.loop.tracking().state == TrackingState::adapting);

    std::string expected;
    if (fault < 4) {
        lab.loop.atMicrophones = [&](Channels& inputs) { std::ranges::fill(inputs[fault], 0.0F); };
        expected = "microphone " + std::to_string(fault + 1) + " has gone silent";
    } else if (fault < 10) {
        const auto pair =
            std::array<std::pair<int, int>, 6>{{{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}}}[fault - 4];
        lab.loop.atMicrophones = [=](Channels& inputs) {
            std::swap(inputs[pair.first], inputs[pair.second]);
        };
        expected =
            "microphones " + std::to_string(pair.first + 1) + " and " + std::to_string(pair.second + 1);
    } else {
        lab.loop.atLoudspeakers = [&](Channels& outputs) { invert(outputs[fault - 10]); };
        expected = "output " + std::to_string(fault - 9) + " seems to be inverted";
    }
    lab.loop.run(2);
    CAPTURE(frequency, fault);
    CHECK_THAT(lab.player.status().notice.value_or(Problem{}).message, Contains(expected));
    CHECK_FALSE(lab.player.controls().tracking);
    CHECK(lab.loop.loudestOutput < 0.4F);

    // The weights that it went back to are good ones.
    lab.loop.atLoudspeakers = [](Channels&) {};
    lab.loop.run(0.4);
    CHECK(lab.residualDb(0.4) < -35);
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
    TrackedRoom lab({wired}, scene);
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
        TrackedRoom lab({room}, measuredSceneFor(madeUpRoom(6, 4, lowRate, 2), ToneSignal{300}));
        const double before = lab.residualDb();
        lab.track();
        lab.loop.run(3);
        CHECK_THAT(lab.fault(), Contains("measure again"));
        CHECK(lab.residualDb() == Approx(before).margin(0.1));
    }
    SECTION("no measurement") {
        TrackedRoom lab({room}, sceneFor(room, ToneSignal{300}));
        lab.track();
        lab.loop.run(0.4);
        CHECK_THAT(lab.player.status().tracker.problem.value_or(Problem{}).message,
                   Contains("Measure first"));
    }
}

} // namespace hushfield::test
