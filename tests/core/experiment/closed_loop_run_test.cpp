#include "core/experiment/heard_trials.h"

#include <cstdio>

using namespace hushfield;
using namespace hushfield::test;

namespace {

constexpr int loopBlock = 1024;
constexpr double kelvinsPerState = 0.25;
using ZoneState = ZoneReport::State;

/// The room from as it was measured to 2 K warmer. A kelvin makes sound 0.175 % faster.
std::vector<RoomResponses> warmingStates(const RoomResponses& room) {
    std::vector<RoomResponses> states;
    for (int state = 0; state <= 8; ++state) {
        states.push_back(resampled(room, labRate, 1 + 0.00175 * kelvinsPerState * state));
    }
    return states;
}

const std::vector<RoomResponses>& warmingShoebox() {
    static const std::vector<RoomResponses> states = warmingStates(shoeboxLab());
    return states;
}

/// A run in a room whose even microphones are live, with a listener's ears at the odd ones between them.
class LoopedLab {
public:
    LoopedLab(const std::vector<RoomResponses>& states, int source, const Signal& signal)
        : measured(someMicrophones(withSource(states[0], source), 0, 2)),
          plan(pairedPlan(measuredSceneFor(measured, signal))),
          room(withSource(states[0], source), loopBlock), inputs(5, std::vector<float>(loopBlock)) {
        for (const RoomResponses& state : std::span(states).subspan(1)) {
            room.addState(withSource(state, source));
        }
        plan.intervals = 2;
        player.prepare({labRate, 5, 9});
        booth.blockFrames = loopBlock;
    }

    void start() { booth.start(std::make_shared<Experiment>(plan, "simulated", folder.path())); }

    /// Plays a trial and its echoes, and returns their energy at the ears. Nothing once the run is over.
    std::optional<double> hearTrial() {
        atEars = atMicrophones = 0;
        if (booth.playTrial().empty()) {
            return std::nullopt;
        }
        booth.idle(6 * loopBlock);
        return atEars;
    }

    /// An energy detector whose criterion wavers by 1 dB round the unmasked sound at -76 dBFS. Below, it
    /// guesses.
    Findings runListener(std::uint64_t seed) {
        start();
        Random noise(seed);
        std::optional<double> criterionDb;
        while (const std::optional<double> energy = hearTrial()) {
            const Trial trial = booth.trial();
            criterionDb = criterionDb.value_or(powerToDb(*energy) - 76 - trial.levelDb);
            lastHeardDb.at(trial.condition) = powerToDb(*energy) - trial.levelDb;
            const bool right = powerToDb(*energy) > *criterionDb + noise.normal() || noise.below(2) == 0;
            booth.answer(right ? trial.rightAnswer : 3 - trial.rightAnswer);
        }
        booth.idle(16000);
        REQUIRE(booth.run->view().stage == ListenerView::Stage::finished);
        return findingsOf(results().procedure());
    }

    Results results() const { return Results::open(booth.run->results()->folder()); }

    RoomResponses measured;
    Plan plan;
    /// The air warms by 2 K in this many seconds.
    double warmingSeconds = HUGE_VAL;
    double microphoneGain = 1;
    /// From 0.
    std::optional<std::size_t> unpluggedOutput;
    /// Of the last trial, without the microphones' noise.
    double atMicrophones = 0;
    /// For each condition, the energy at the ears in its last trial of runListener(), at 0 dBFS.
    std::array<double, 2> lastHeardDb{};
    TemporaryFolder folder;
    Player player;
    Booth booth{player, {labRate, 5, 9}, [this](std::span<float* const> outputs, int) { carry(outputs); }};

private:
    void carry(std::span<float* const> outputs) {
        std::vector<const float*> pointers(inputs.size());
        std::ranges::transform(inputs, pointers.begin(), [](const auto& input) { return input.data(); });
        player.process(pointers, outputs, loopBlock);
        Channels played;
        for (const float* output : outputs) {
            played.emplace_back(output, output + loopBlock);
        }
        if (unpluggedOutput) {
            std::ranges::fill(played[*unpluggedOutput], 0.0F);
        }
        seconds += loopBlock / labRate;
        room.drift = 2 * std::min(1.0, seconds / warmingSeconds) / kelvinsPerState;
        const Channels heard = room.carry(played);
        for (std::size_t place = 0; place < heard.size(); ++place) {
            (place % 2 == 0 ? atMicrophones : atEars) += energyOf(heard[place]);
            if (place % 2 == 0) {
                std::ranges::transform(heard[place], inputs[1 + place / 2].begin(), [this](float sample) {
                    return microphoneGain * sample + fromDb(-90) * hiss.normal();
                });
            }
        }
    }

    SimulatedRoom room;
    Channels inputs;
    Random hiss{3};
    double seconds = 0;
    double atEars = 0;
};

const StaircaseSettings shortTrack{.start = -40, .steps = {8, 2}, .reversals = 10};

struct LoopResult {
    double shiftDb = 0;
    /// At the ears, in the last trials.
    double residualDb = 0;
    std::optional<double> temperatureChange;
};

LoopResult runThroughLoop(const std::vector<RoomResponses>& states, int source, const Signal& signal,
                          double warmingSeconds, LiveMicrophones microphones,
                          const StaircaseSettings& staircase = shortTrack) {
    LoopedLab lab(states, source, signal);
    lab.warmingSeconds = warmingSeconds;
    lab.plan.liveMicrophones = microphones;
    lab.plan.practiceTrials = 1; // unmasked, which gives the listener its scale
    lab.plan.ceilingDb = -1;
    lab.plan.staircase = staircase;
    const std::optional<ThresholdShift> shift = lab.runListener(source).tracks.at(1).shift;
    const double shiftDb = shift && shift->db ? shift->db->value : NAN;
    return {shiftDb, lab.lastHeardDb[1] - lab.lastHeardDb[0], lab.results().notes().back().temperatureChange};
}

} // namespace

TEST_CASE("With 2 K of drift, a listener between the microphones gets the shift of a still room") {
    const LoopResult still =
        runThroughLoop(warmingShoebox(), 5, ToneSignal{500}, HUGE_VAL, LiveMicrophones::off);
    const LoopResult warmed =
        runThroughLoop(warmingShoebox(), 5, ToneSignal{500}, 30, LiveMicrophones::track);
    CHECK(warmed.shiftDb == Approx(still.shiftDb).margin(3));
    CHECK(warmed.temperatureChange.value_or(0) == Approx(2).margin(0.2));
}

TEST_CASE("With 2 K of drift, a listener in the office gets the shift of a still one", "[.reference]") {
    const std::vector<RoomResponses> states = warmingStates(officeLab());
    // The worst case of the sweep below, with a track that is precise enough to tell.
    const StaircaseSettings fine{.start = -50, .steps = {6, 2, 0.7}, .reversals = 20};
    const LoopResult still = runThroughLoop(states, 4, ToneSignal{430}, HUGE_VAL, LiveMicrophones::off, fine);
    const LoopResult warmed = runThroughLoop(states, 4, ToneSignal{430}, 30, LiveMicrophones::track, fine);
    CHECK(warmed.shiftDb == Approx(still.shiftDb).margin(3));
    CHECK(warmed.temperatureChange.value_or(0) == Approx(2).margin(0.2));
}

TEST_CASE("Runs through the closed loop, for several sources and signals", "[.sweep]") {
    const std::vector<std::pair<int, Signal>> cases{{1, ToneSignal{500}}, {2, ToneSignal{250}},
                                                    {4, ToneSignal{430}}, {5, ToneSignal{700}},
                                                    {9, ToneSignal{330}}, {7, NoiseSignal{{200, 600}}}};
    for (const std::vector<RoomResponses>& states : {warmingShoebox(), warmingStates(officeLab())}) {
        for (const auto& [source, signal] : cases) {
            const LoopResult still = runThroughLoop(states, source, signal, HUGE_VAL, LiveMicrophones::off);
            const LoopResult corrected = runThroughLoop(states, source, signal, 30, LiveMicrophones::track);
            const LoopResult left = runThroughLoop(states, source, signal, 30, LiveMicrophones::off);
            std::printf("source %d, %3.0f Hz: shift (residual) still %.1f (%.1f), corrected %.1f (%.1f), "
                        "uncorrected %.1f (%.1f)\n",
                        source, leadingFrequency(signal), still.shiftDb, still.residualDb, corrected.shiftDb,
                        corrected.residualDb, left.shiftDb, left.residualDb);
            CHECK(corrected.residualDb < left.residualDb - 3);
        }
    }
}

TEST_CASE("Each trial's row has the residual at the microphones, and a failed zone is reported") {
    LoopedLab lab(warmingShoebox(), 5, ToneSignal{500});
    lab.plan.staircase.steps = {0.1};
    lab.plan.practiceTrials = 1;
    lab.plan.liveMicrophones = LiveMicrophones::record;
    lab.microphoneGain = 2; // not the measurement's
    if (GENERATE(false, true)) {
        lab.plan.type = TestType::abx;
        lab.plan.conditions[0].level = lab.plan.conditions[1].level = -30;
    }
    lab.start();
    std::vector<double> energies;
    const auto playTrials = [&](int count) {
        for (int trial = 0; trial < count; ++trial) {
            REQUIRE(lab.hearTrial());
            energies.push_back(powerToDb(lab.atMicrophones) - lab.booth.trial().levelDb);
            lab.booth.answer(lab.booth.trial().rightAnswer);
        }
    };
    playTrials(6);
    CHECK(lab.booth.run->zone().state == ZoneState::holding);
    CHECK_FALSE(zoneFailures(lab.results()));
    lab.unpluggedOutput = 2;
    playTrials(9);
    CHECK(lab.booth.run->zone().state == ZoneState::failed);
    CHECK_THAT(lab.player.status().notice.value_or(Problem{}).message, Catch::Contains("zone has failed"));

    const Results results = lab.results();
    CHECK(zoneFailures(results));
    for (std::size_t trial = 3; trial < 13; ++trial) {
        CAPTURE(trial);
        const TrialReading reading = results.notes()[trial].reading.value();
        CHECK(reading.zoneFailed == (trial >= 6 && results.procedure().history()[trial].condition == 1));
        if (lab.plan.type == TestType::threshold) {
            const double expected = powerToDb(std::pow(10, (energies[trial] - energies[0]) / 10) +
                                              std::pow(10, reading.noiseFloorDb / 10));
            CHECK(reading.residualDb == Approx(expected).margin(1));
        }
    }
}

TEST_CASE("Microphones that hear nothing give no reading, and say so") {
    LoopedLab lab(warmingShoebox(), 1, ToneSignal{500});
    lab.plan.practiceTrials = 1;
    lab.microphoneGain = 0;
    lab.start();
    for (int trial = 0; trial < 5; ++trial) {
        lab.hearTrial();
        lab.booth.answer(lab.booth.trial().rightAnswer);
    }
    CHECK(lab.booth.run->zone().state == ZoneState::unknown);
    CHECK_THAT(lab.booth.run->zone().problem.value_or(Problem{}).message,
               Catch::Contains("do not hear the source"));
    const Results results = lab.results();
    for (std::size_t trial = 1; trial < 5; ++trial) {
        CHECK_FALSE(results.notes()[trial].reading);
        CHECK_FALSE(results.notes()[trial].temperatureChange);
    }
}

TEST_CASE("Corrections change nothing within a trial, nor the source's samples, nor any timing") {
    std::vector<std::vector<Channels>> runs;
    for (const LiveMicrophones microphones : {LiveMicrophones::off, LiveMicrophones::track}) {
        LoopedLab lab(warmingShoebox(), 5, ToneSignal{500});
        lab.warmingSeconds = 20;
        lab.plan.liveMicrophones = microphones;
        lab.plan.type = TestType::abx;
        lab.plan.timing.gap = 1.5; // so that no two sounds overlap
        lab.start();
        std::vector<Channels>& trials = runs.emplace_back();
        for (int count = 0; count < 5; ++count) {
            Channels& played = trials.emplace_back(lab.booth.playTrial());
            append(played, lab.booth.idle(6 * loopBlock));
            const int right = lab.booth.trial().rightAnswer;
            for (const std::vector<float>& output : played) {
                const auto slot = [&](std::ptrdiff_t interval) {
                    return output.begin() + 2400 + 16000 * interval;
                };
                CHECK(std::equal(slot(2), slot(2) + 13000, slot(right - 1)));
            }
            lab.booth.answer(1);
        }
    }
    for (std::size_t trial = 0; trial < 5; ++trial) {
        CHECK((runs[0][trial][0] == runs[1][trial][0]));
    }
    CHECK((runs[0][4][1] != runs[1][4][1]));
}
