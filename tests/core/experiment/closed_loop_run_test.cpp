#include "core/experiment/looped_lab.h"
#include "support/sweep.h"

using namespace hushfield;
using namespace hushfield::test;

namespace {

using ZoneState = ZoneReport::State;

} // namespace

TEST_CASE("A correction that would pass the ceiling lowers the whole trial, and the findings allow for it") {
    std::vector<RoomResponses> states = warmingShoebox();
    for (RoomResponses& state : states) { // so loud a source that a masker sets the ceiling
        for (std::vector<float>& samples : state[4].channels) {
            std::ranges::transform(samples, samples.begin(), [](float sample) { return 4 * sample; });
        }
    }
    LoopedLab lab(states, 5, ToneSignal{500});
    lab.warmingSeconds = 10;
    lab.plan.ceilingDb = -20;
    lab.plan.practiceTrials = 1;
    lab.plan.staircase = {.start = -20, .steps = {0.1}};
    lab.start();
    double lastSourceDb = 0;
    double highestSourceDb = floorDb;
    for (int count = 0; lab.booth.run->results()->procedure().current(); ++count) {
        const Trial trial = lab.booth.trial();
        REQUIRE(lab.hearTrial());
        for (const std::vector<float>& output : lab.lastTrial) {
            CHECK(std::abs(std::ranges::max(output, {}, [](float x) { return std::abs(x); })) < fromDb(-20));
        }
        if (trial.condition == 1) {
            lastSourceDb = powerToDb(energyOf(lab.lastTrial[0]) / (0.4375 * labRate / 2));
            highestSourceDb = std::max(highestSourceDb, lastSourceDb);
        }
        // It hears the first trials, and then nothing.
        lab.booth.answer(count < 10 ? trial.rightAnswer : 3 - trial.rightAnswer);
    }
    lab.booth.idle(16000);

    const Results results = lab.results();
    const std::vector<AnsweredTrial>& history = results.procedure().history();
    const AnsweredTrial last = *std::ranges::find(history.rbegin(), history.rend(), 1, &Trial::condition);
    const AnswerNotes& notes = results.notes().at(last.number - 1);
    CHECK(notes.limitedDb > 0.3);
    CHECK(lastSourceDb == Approx(last.levelDb - notes.limitedDb).margin(0.01));
    CHECK(notes.reading.value().residualDb < -40); // clipping would undo it
    const double limitDb = findingsOf(results.procedure()).tracks[1].limitDb.value();
    CHECK(limitDb == Approx(highestSourceDb).margin(0.01));
    CHECK(limitDb < last.levelDb - 0.05);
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

TEST_CASE("Microphones that were moved aside for the listener are noticed, and fail no trial", "[sweep]") {
    Sweep sweep("moved-microphones", 24, 2);
    for (const int run : sweep.runs) {
        const double reverberation = run % 2 == 0 ? 0.6 : 1.2;
        const Signal signal =
            run % 3 == 2 ? Signal{NoiseSignal{{200, 600}}} : ToneSignal{Random(run).uniform(200, 800)};
        LoopedLab lab({liveLab(reverberation, run, headMicrophones)}, 1, signal);
        SimulatedRoom aside(liveLab(reverberation, run, {43, 44, 45, 46, 47, 48, 49}), loopBlock);
        lab.atInputs = [&](const Channels& played, Channels& heard) { heard = aside.carry(played); };
        lab.plan.practiceTrials = 2;
        lab.plan.staircase.steps = {0.1};
        lab.start();
        for (int trial = 0; trial < 8; ++trial) {
            REQUIRE(lab.hearTrial());
            lab.booth.answer(lab.booth.trial().rightAnswer);
        }
        const ZoneReport zone = lab.booth.run->zone();
        CAPTURE(zone.problem.value_or(Problem{}).message);
        sweep.count(run, "Runs that do not say so", 0,
                    !zone.problem || zone.problem->message.find("have moved") == std::string::npos);
        sweep.count(run, "Runs with a trial marked as failed", 0, zoneFailures(lab.results()).has_value());
    }
    sweep.conclude();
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

TEST_CASE("Trials that are lost in the noise are not corrected, and the experimenter is told") {
    LoopedLab lab(warmingShoebox(), 5, ToneSignal{500});
    lab.warmingSeconds = 10;
    lab.plan.conditions.erase(lab.plan.conditions.begin());
    lab.plan.staircase = {.start = -100, .steps = {0.1}};
    lab.start();
    for (int trial = 0; trial < 7; ++trial) {
        lab.hearTrial();
        lab.booth.answer(lab.booth.trial().rightAnswer);
    }
    CHECK_FALSE(lab.booth.run->zone().temperatureChange);
    CHECK_THAT(lab.booth.run->zone().problem.value_or(Problem{}).message, Catch::Contains("too faint"));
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
