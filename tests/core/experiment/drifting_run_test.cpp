#include "core/experiment/looped_lab.h"
#include "experiment/live/drift_trend.h"
#include "support/sweep.h"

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
    LoopResult run(double warmingSeconds) const {
        LoopedLab lab(states, source, signal);
        const bool speech = !lab.plan.sounds.empty();
        const double thresholdDb = speech ? -62 : -76; // words are weaker than a tone at the same level
        lab.warmingSeconds = warmingSeconds;
        lab.plan.type = speech ? TestType::identification : TestType::threshold;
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

/// Warm air moves the dips between the microphones, so a correction is judged against a fresh measurement and
/// design. The median trial may come before the air has warmed, so against the worse of the two.
void sweepDrifts(const std::string& name, const RoomResponses& room, int runs) {
    Sweep sweep(name, runs, 1);
    const std::vector<RoomResponses> states = withOwnLoudspeakers(warmingStates(room, 16));
    for (const int run : sweep.runs) {
        Random random(run);
        const Signal signal = run == 4   ? NoiseSignal{{200, 600}}
                              : run == 5 ? Signal{InputSignal{{100, 1000}}}
                                         : ToneSignal{random.uniform(200, 1000)};
        const LoopCase loop{states, 1 + run % 8, signal, random.bits() % 1000, 8};
        const double freshDb = designResidualDb(states.back(), states.back(), loop.source, signal);
        const LoopResult warmed = loop.run(run % 2 == 0 ? 30 : 240);
        CAPTURE(warmed.problem);
        sweep.add(run, {"The median masked trial at the ears, over a fresh design", 4.8, 1},
                  warmed.residualDb - std::max(loop.stillDb, freshDb));
        sweep.count(run, "Runs that blame the wiring or the microphones", 0,
                    warmed.problem.find("controls.tracking") != std::string::npos ||
                        warmed.problem.find("have moved") != std::string::npos);
    }
    sweep.conclude();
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

TEST_CASE("Whole runs follow the air of a shoebox", "[sweep]") {
    sweepDrifts("runs-shoebox", shoeboxLab(), 8);
}

TEST_CASE("Whole runs follow the air of the office", "[.reference][sweep]") {
    sweepDrifts("runs-office", officeLab(), 8);
}
