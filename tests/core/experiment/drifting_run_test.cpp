#include "core/experiment/looped_lab.h"
#include "experiment/live/drift_trend.h"

#include <cstdio>

using namespace hushfield;
using namespace hushfield::test;

namespace {

/// At the ears in the room `heard`, of a design for the room `measured`. For speech, the mean of the digits.
double designResidualDb(const RoomResponses& measured, const RoomResponses& heard, int source,
                        const Signal& signal) {
    const RoomResponses room = withSource(heard, source);
    Plan plan = pairedPlan(measuredSceneFor(someMicrophones(withSource(measured, source), 0, 2), signal));
    plan.sounds = soundsFor(signal);
    const std::vector<Channels> sounds = exportedSounds(plan);
    const std::size_t count = sounds.size() / 2;
    double sum = 0;
    for (std::size_t sound = 0; sound < count; ++sound) {
        sum += residualInRoom(sounds[count + sound], sounds[sound], someMicrophones(room, 1, 2));
    }
    return sum / static_cast<double>(count);
}

double middleValue(std::vector<double> values) {
    std::ranges::sort(values);
    return values.at(values.size() / 2);
}

struct LoopResult {
    double shiftDb = 0;
    /// What the ears got, free of the tracks' scatter: the median masked trial over the median unmasked one.
    double residualDb = 0;
    std::optional<double> temperatureChange;
    std::string problem;
};

/// One source and signal in one room. Speech is an identification test.
struct LoopCase {
    /// Each track starts above its threshold, and is fine enough to tell 3 dB from chance.
    LoopResult run(double warmingSeconds, LiveMicrophones microphones = LiveMicrophones::track) const {
        LoopedLab lab(states, source, signal);
        const bool speech = !lab.plan.sounds.empty();
        const double thresholdDb = speech ? -62 : -76; // words are weaker than a tone at the same level
        lab.warmingSeconds = warmingSeconds;
        lab.plan.type = speech ? TestType::identification : TestType::threshold;
        lab.plan.liveMicrophones = microphones;
        lab.plan.practiceTrials = 1;
        lab.plan.ceilingDb = -1;
        lab.plan.staircase = {.start = thresholdDb + 24, .steps = {4, 1}, .reversals = reversals};
        lab.plan.conditions[1].level = std::min(-6.0, std::round(thresholdDb + 8 - stillDb));
        lab.plan.seed = seed;
        const std::optional<ThresholdShift> shift = lab.runListener(thresholdDb, seed).tracks.at(1).shift;
        return {shift && shift->db ? shift->db->value : NAN,
                middleValue(lab.residualsDb[1]) - middleValue(lab.residualsDb[0]),
                lab.results().notes().back().temperatureChange, lab.lastProblem};
    }

    const std::vector<RoomResponses>& states;
    int source = 1;
    const Signal& signal;
    std::uint64_t seed = 5;
    int reversals = 12;
    double stillDb = designResidualDb(states.front(), states.front(), source, signal);
};

LoopResult checkShiftSurvivesDrift(const LoopCase& loop, double warmingSeconds) {
    const LoopResult warmed = loop.run(warmingSeconds);
    CHECK(warmed.shiftDb == Approx(-loop.stillDb).margin(3));
    CHECK(warmed.residualDb == Approx(loop.stillDb).margin(3));
    CHECK(warmed.temperatureChange.value_or(0) == Approx(2).margin(0.2));
    return warmed;
}

/// Warm air also changes what the best correction, a fresh measurement and design, leaves between the
/// microphones. With `allowForRoom`, the shift may follow that.
void sweepDrifts(const LoopCase& loop, bool allowForRoom) {
    const LoopResult still = loop.run(HUGE_VAL, LiveMicrophones::off);
    const auto changeWhenWarm = [&](const RoomResponses& measured) {
        return designResidualDb(measured, loop.states.back(), loop.source, loop.signal) - loop.stillDb;
    };
    const double freshDb = changeWhenWarm(loop.states.back());
    std::printf("source %d, %-6s %4.0f Hz: shift %.1f, residual %.1f, fresh design when warm %+.1f;",
                loop.source,
                std::holds_alternative<InputSignal>(loop.signal) ? "speech"
                : bandOf(loop.signal)                            ? "noise"
                                                                 : "tone",
                leadingFrequency(loop.signal), still.shiftDb, still.residualDb, freshDb);
    for (const double seconds : {30, 240}) {
        const LoopResult warmed = loop.run(seconds);
        std::printf(" in %.0f s %+.1f (%+.1f) %s", seconds, warmed.shiftDb - still.shiftDb,
                    warmed.residualDb - still.residualDb, warmed.problem.substr(0, 30).c_str());
        CHECK_THAT(warmed.problem, !Catch::Contains("controls.tracking")); // nothing is miswired
        const double roomDb = allowForRoom ? freshDb : 0;
        CHECK(warmed.shiftDb > still.shiftDb - std::max(0.0, roomDb) - 3);
        CHECK(warmed.shiftDb < still.shiftDb - std::min(0.0, roomDb) + 3);
    }
    std::printf(" uncorrected (%+.1f)\n", changeWhenWarm(loop.states.front()));
    std::fflush(stdout);
}

} // namespace

TEST_CASE("The trend of the drift runs ahead of exact readings, past rough ones, and stops when they do") {
    constexpr double kelvin = 0.00175;
    const auto warming = [](double time) { return kelvin * std::min(2.0, time / 60); };
    DriftTrend trend;
    Random random(GENERATE(range(1, 21)));
    for (int trial = 0; trial < 80; ++trial) {
        const double time = 3.0 * trial;
        const double error = kelvin * (trial % 3 == 0 ? 0.002 : 0.2);
        trend.add(time, {warming(time) + error * random.normal(), error});
        if (trial >= 9 && (time < 114 || time >= 135)) { // a lag of two trials would be 0.1 K
            CAPTURE(time);
            CHECK(trend.speedChangeAt(time + 6) == Approx(warming(time + 6)).margin(0.02 * kelvin));
        }
    }
}

TEST_CASE("While the air warms by 2 K, a listener between the microphones gets the shift of a still room") {
    const Signal tone = ToneSignal{500};
    CHECK_THAT(checkShiftSurvivesDrift({warmingShoebox(), 5, tone, 5, 8}, 150).problem, Catch::Equals(""));
}

TEST_CASE("With 2 K of drift, a listener in the office gets the shift of a still one", "[.reference]") {
    static const std::vector<RoomResponses> states = warmingStates(officeLab());
    const Signal signal = GENERATE(Signal{ToneSignal{500}}, Signal{InputSignal{{100, 1000}}});
    checkShiftSurvivesDrift({states, 5, signal, 5, 8}, 30);
}

TEST_CASE("Runs through the closed loop, for several sources and signals", "[.sweep]") {
    const bool inOffice = GENERATE(false, true);
    const std::vector<RoomResponses> states = warmingStates(inOffice ? officeLab() : shoeboxLab(), 16);
    const std::vector<std::pair<int, Signal>> cases{
        {1, ToneSignal{500}},         {2, ToneSignal{250}}, {4, ToneSignal{430}},
        {5, ToneSignal{700}},         {9, ToneSignal{330}}, {7, NoiseSignal{{200, 600}}},
        {3, InputSignal{{100, 1000}}}};
    for (const auto& [source, signal] : cases) {
        sweepDrifts({states, source, signal}, false);
    }
}

TEST_CASE("Runs through the closed loop, with random tones and loudspeakers that differ", "[.sweep]") {
    const bool inOffice = GENERATE(false, true);
    const std::vector<RoomResponses> states =
        withOwnLoudspeakers(warmingStates(inOffice ? officeLab() : shoeboxLab(), 16));
    Random random(inOffice ? 21 : 22);
    for (int source = 1; source <= 9; ++source) {
        const Signal tone = ToneSignal{random.uniform(200, 1000)};
        sweepDrifts({states, source, tone, random.bits() % 1000}, true);
    }
}
