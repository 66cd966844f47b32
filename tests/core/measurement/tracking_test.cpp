#include "core/measurement/closed_loop.h"

namespace hushfield::test {
namespace {

using Catch::Contains;
using TrackingState = TrackingReport::State;

const std::vector<int> headMicrophones{13, 15, 17, 19};
constexpr int statesPerKelvin = 2;

/// A room as its air warms by 3 K. Each kelvin shortens every response by 0.175 %.
std::vector<RoomResponses> warming(const RoomResponses& room) {
    const RoomResponses low = resampled(room, lowRate);
    std::vector<RoomResponses> states;
    for (int i = 0; i <= 3 * statesPerKelvin; ++i) {
        states.push_back(resampled(low, lowRate, 1 + 0.00175 * i / statesPerKelvin));
    }
    return states;
}

const std::vector<RoomResponses>& warmingShoebox() {
    static const std::vector<RoomResponses> states = warming(shoeboxRoom(5, headMicrophones));
    return states;
}

const std::vector<RoomResponses>& warmingOffice() {
    static const std::vector<RoomResponses> states = warming(officeRoom(5, headMicrophones));
    return states;
}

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
                loop.room.drift = 3 * statesPerKelvin * (second + block / 25.0) / 60;
                append(heard, loop.run(0.04));
            }
            worst = std::max(worst, powerToDb(totalEnergy(heard) / unmasked));
        }
        return worst;
    }

    std::string fault() const { return loop.tracking().fault.value_or(Problem{}).message; }

    double unmasked = 0;
};

/// What the weights leave in the warm room, relative to the source alone in the cold one, by plain sums.
double plainResidualDb(const std::vector<RoomResponses>& states, const Tone& tone) {
    double masked = 0;
    double unmasked = 0;
    for (std::size_t microphone = 0; microphone < headMicrophones.size(); ++microphone) {
        Complex heard;
        for (std::size_t i = 0; i < tone.weights.size(); ++i) {
            heard += tone.weights[i] * plainTransform(states.back()[i], microphone, tone.frequency);
        }
        masked += std::norm(heard);
        unmasked += std::norm(plainTransform(states.front()[0], microphone, tone.frequency));
    }
    return powerToDb(masked / unmasked);
}

/// Returns what the design's fixed weights leave in the warm room.
double checkTrackingWhileWarming(const std::vector<RoomResponses>& states, double frequency, double heldDb) {
    CAPTURE(frequency);
    TrackedRoom lab(states, frequency);
    lab.track();
    CHECK(lab.warm() <= heldDb);
    CHECK_THAT(lab.fault(), Catch::Equals(""));
    CHECK(lab.loop.tracking().speedChange == Approx(3 * 0.00175).margin(4e-4));

    // Switching it off goes back to the design's weights.
    lab.player.editControls([](Controls& controls) { controls.tracking = false; });
    lab.loop.run(0.6);
    const double fixedDb = lab.residualDb();
    CHECK(fixedDb == Approx(plainResidualDb(states, lab.player.status().solution->tones[0])).margin(0.5));

    // It also finds air that warmed before it was switched on.
    lab.track();
    lab.loop.run(6);
    CHECK(lab.residualDb() <= -30);
    return fixedDb;
}

void checkTrackingAfterPause(const std::vector<RoomResponses>& states) {
    TrackedRoom lab(states, 500);
    lab.track();
    lab.loop.run(3);
    lab.player.editControls([](Controls& controls) { controls.masking = false; });
    lab.loop.room.drift = 3 * statesPerKelvin;
    lab.loop.run(6);
    lab.player.editControls([](Controls& controls) { controls.masking = true; });
    lab.loop.run(8);
    CHECK_THAT(lab.fault(), Catch::Equals(""));
    CHECK(lab.residualDb() <= -30);
}

/// In a room whose maskers must play louder than its source.
void checkTrackingUnderDistortion(const RoomResponses& room) {
    TrackedRoom lab({resampled(room, lowRate)}, 430);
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

void checkGuard(const RoomResponses& room, double frequency, int fault) {
    TrackedRoom lab({room}, frequency);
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

} // namespace

TEST_CASE("tracking holds the silence while a simulated room warms by 3 K in a minute") {
    const double fixedDb = checkTrackingWhileWarming(warmingShoebox(), GENERATE(250, 500), -30);
    CHECK(fixedDb > -30);
}

TEST_CASE("tracking holds the silence while the office warms by 3 K in a minute", "[.reference]") {
    // What fixed weights decay to was computed apart from the product.
    const auto [frequency, heldDb, fixedDb] =
        GENERATE(table<double, double, double>({{250, -30, -24}, {500, -20, -7}}));
    CHECK(checkTrackingWhileWarming(warmingOffice(), frequency, heldDb) == Approx(fixedDb).margin(4));
}

TEST_CASE("tracking resumes after a pause in which a simulated room warmed") {
    checkTrackingAfterPause(warmingShoebox());
}

TEST_CASE("tracking resumes after a pause in which the office warmed", "[.reference]") {
    checkTrackingAfterPause(warmingOffice());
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
    const double frequency = GENERATE(250.0, 500.0);
    checkGuard(warmingShoebox().front(), frequency, GENERATE(range(0, faultCount)));
}

TEST_CASE("the guard acts on a fault within two seconds in the office", "[.reference]") {
    const double frequency = GENERATE(250.0, 500.0);
    checkGuard(warmingOffice().front(), frequency, GENERATE(range(0, faultCount)));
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
