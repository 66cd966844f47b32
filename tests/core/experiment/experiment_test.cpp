#include "support/listening_booth.h"
#include "support/test_files.h"

#include <hushfield/experiment/pilot.h>
#include <hushfield/scene/presets.h>

using namespace hushfield;
using test::Booth;
using test::Channels;
using test::energyOf;
using Stage = ListenerView::Stage;

namespace {

constexpr double boothRate = 16000;
// The timing below, in frames.
constexpr int waitFrames = 4800;
constexpr int intervalFrames = 1600;
constexpr int periodFrames = 4800;
const std::vector<Vec3> labSpeakers{{0, 0, 0}, {0.3, 0, 0}, {-0.3, 0, 0}};

Plan shortPlan(const Scene& first, const Scene& second, TestType type = TestType::threshold) {
    Plan plan{.type = type, .intervals = 2, .timing = {0.3, 0.1, 0.02, 0.2}, .practiceTrials = 0, .seed = 5};
    plan.conditions = {{"unmasked", first, "", false}, {"masked", second}};
    return plan;
}

Scene labPlaying(const Signal& signal) {
    Scene scene = presetScene("lab");
    scene.signal = signal;
    return scene;
}

float peakOf(const Channels& channels) {
    float peak = 0;
    for (const std::vector<float>& channel : channels) {
        for (const float sample : channel) {
            peak = std::max(peak, std::abs(sample));
        }
    }
    return peak;
}

/// The trial and the little that rings after its last interval.
Channels wholeTrial(Booth& booth) {
    Channels played = booth.playTrial();
    REQUIRE_FALSE(played.empty());
    const Channels tail = booth.idle(1600);
    for (std::size_t output = 0; output < played.size(); ++output) {
        played[output].insert(played[output].end(), tail[output].begin(), tail[output].end());
    }
    return played;
}

struct LabBooth {
    test::TemporaryFolder folder;
    Player player;
    Booth booth{player, {boothRate, 0, 4}};

    void start(const Plan& plan) { booth.start(std::make_shared<Experiment>(plan, "tester", folder.path())); }
};

} // namespace

TEST_CASE_METHOD(LabBooth, "A trial is one ramped tone at its exact sample, and silence around it") {
    booth.blockFrames = GENERATE(160, 37, 1024);
    start(shortPlan(presetScene("lab"), presetScene("lab")));
    player.editControls([](Controls& controls) { controls = {.play = true, .level = 0, .masking = false}; });
    CHECK(peakOf(booth.idle(8000)) == 0);
    for (int count = 0; count < 8; ++count) {
        const Trial trial = booth.trial();
        const Channels played = wholeTrial(booth);
        const int onset = waitFrames + (trial.rightAnswer - 1) * periodFrames;
        double error = 0; // from a tone that has run for 90 ms at the onset
        for (int frame = 0; frame < std::ssize(played[0]); ++frame) {
            const double inside = std::clamp(std::min(frame - onset, onset + intervalFrames - frame), 0, 320);
            const double expected = fromDb(trial.levelDb) * std::pow(std::sin(pi / 2 * inside / 320), 2) *
                                    std::sin(2 * pi * 440 * (0.09 + (frame - onset) / boothRate));
            error = std::max(error, std::abs(played[0][frame] - expected));
        }
        CHECK(toDb(error) < trial.levelDb - 110);
        CHECK((energyOf(played[1]) > 0) == (trial.condition == 1));
        CHECK(energyOf(played[1], 0, onset - 20) + energyOf(played[2], onset + intervalFrames + 20) == 0);
        CHECK(energyOf(played[3]) == 0);
        booth.answer(trial.rightAnswer);
    }
}

TEST_CASE_METHOD(LabBooth, "The ramps cancel at the listener as deeply as the steady sound") {
    const Scene scene = labPlaying(GENERATE(Signal(ToneSignal{440}), Signal(NoiseSignal{{200, 1000}})));
    start(shortPlan(scene, scene));
    std::array<double, 2> heardDb{};
    while (heardDb[0] == 0 || heardDb[1] == 0) {
        const Trial trial = booth.trial();
        const std::vector<double> heard = test::soundAt(wholeTrial(booth), labSpeakers, {3, 0, 0}, boothRate);
        heardDb.at(trial.condition) = powerToDb(energyOf(heard)) - trial.levelDb;
        booth.answer(trial.rightAnswer);
    }
    CHECK(heardDb[1] - heardDb[0] < -100);
}

TEST_CASE_METHOD(LabBooth, "In ABX, X is A or B to the sample, and designs of other latency start together") {
    const Scene closedForm = labPlaying(NoiseSignal{{200, 1000}});
    Scene filtered = closedForm;
    filtered.design = {.method = Method::leastSquares, .taps = 2048};
    filtered.maskers = {{labSpeakers[1]}, {labSpeakers[2]}};
    Plan plan = shortPlan(closedForm, filtered, TestType::abx);
    plan.trials = 6;
    start(plan);
    for (int count = 0; count < 6; ++count) {
        const int right = booth.trial().rightAnswer;
        const Channels played = wholeTrial(booth);
        const auto slot = [&](int output, int interval) {
            const auto first = played[output].begin() + waitFrames + interval * periodFrames - 1500;
            return std::vector(first, first + intervalFrames + 3000);
        };
        for (int output = 0; output < 3; ++output) {
            CHECK((slot(output, 2) == slot(output, right - 1)));
        }
        CHECK((slot(1, 0) != slot(1, 1)));
        std::vector<float> difference = slot(0, 0);
        std::ranges::transform(difference, slot(0, 1), difference.begin(), std::minus());
        CHECK(powerToDb(energyOf(difference) / energyOf(slot(0, 0))) < -60);
        booth.answer(right);
    }
    booth.idle(1600);
    CHECK(booth.run->view().stage == Stage::finished);
    CHECK(findingsOf(booth.run->results()->procedure()).abx->pValue == Approx(1 / 64.0));
}

TEST_CASE_METHOD(LabBooth, "No output passes the plan's ceiling, even where a masker is the loudest") {
    Scene loud = presetScene("lab");
    loud.controls.maskerGainDb = 12; // on a weight of 0.605, that is 7.64 dB above the source
    Plan plan = shortPlan(loud, loud);
    plan.ceilingDb = -16;
    start(plan);
    std::array<float, 2> peaks{};
    for (Channels played; !(played = booth.playTrial()).empty();) {
        peaks.at(booth.trial().condition) = std::max(peaks.at(booth.trial().condition), peakOf(played));
        booth.answer(3 - booth.trial().rightAnswer);
    }
    for (const float peak : peaks) {
        CHECK(toDb(peak) <= -16);
        CHECK(toDb(peak) > -16.11);
    }
    const Findings findings = findingsOf(booth.run->results()->procedure());
    CHECK(findings.tracks[0].limitDb == -16);
    CHECK(findings.tracks[1].limitDb == Approx(-23.7));
}

TEST_CASE_METHOD(LabBooth, "A pause fades out, and the same trial plays again") {
    start(shortPlan(presetScene("lab"), presetScene("lab")));
    const Trial trial = booth.trial();
    CHECK_FALSE(booth.run->answer(1));
    booth.run->proceed();
    Channels played = booth.idle(waitFrames + (trial.rightAnswer - 1) * periodFrames + 800);
    CHECK(booth.run->view().interval == trial.rightAnswer);
    CHECK_FALSE(booth.run->answer(1));

    booth.run->pause();
    const std::vector<float> fade = booth.idle(16000)[0];
    played[0].insert(played[0].end(), fade.begin(), fade.end());
    float steepest = 0;
    for (std::size_t frame = 1; frame < played[0].size(); ++frame) {
        steepest = std::max(steepest, std::abs(played[0][frame] - played[0][frame - 1]));
    }
    CHECK(steepest < 1.01 * fromDb(trial.levelDb) * 2 * pi * 440 / boothRate);
    CHECK(energyOf(fade, 0, 100) > 0);
    CHECK(energyOf(fade, 320) == 0);
    CHECK(booth.run->view().stage == Stage::waiting);

    booth.playTrial();
    CHECK(booth.trial() == trial);
    booth.idle(8000);
    CHECK_FALSE(booth.run->answer(3));
    booth.answer(1);
    CHECK_FALSE(booth.run->answer(2));
    const AnswerNotes notes = Results::open(booth.run->results()->folder()).notes().at(0);
    CHECK(notes.presentations == 2);
    CHECK(notes.responseMs == 500);
}

TEST_CASE_METHOD(LabBooth, "Practice gives feedback, ends in a break, and does not count") {
    Plan plan = shortPlan(presetScene("lab"), presetScene("lab"));
    plan.practiceTrials = 2;
    start(plan);
    for (const bool right : {true, false}) {
        booth.playTrial();
        CHECK(booth.run->view().practice);
        CHECK_FALSE(booth.run->view().feedback);
        booth.answer(right ? booth.trial().rightAnswer : 3 - booth.trial().rightAnswer);
        CHECK(booth.run->view().feedback == right);
    }
    CHECK(peakOf(booth.idle(16000)) == 0);
    CHECK(booth.run->view().stage == Stage::waiting);
    booth.playTrial();
    CHECK(booth.trial().levelDb == -30);
    booth.answer(2);
    CHECK(booth.run->view().lastAnswer == 2);
    CHECK_FALSE(booth.run->view().feedback);
    CHECK(findingsOf(booth.run->results()->procedure()).trials == 1);

    player.stopSound();
    booth.idle(1600);
    CHECK(booth.run->view().stage == Stage::stopped);
    CHECK_THAT(test::contentsOf(booth.run->results()->folder() / "summary.json"),
               Catch::Contains("\"trials\": 1,"));
}

TEST_CASE("With too few outputs a test is refused, and runs as a headphone simulation") {
    const test::TemporaryFolder folder;
    Player player;
    Booth booth(player, {boothRate, 0, 2});
    const Scene scene = labPlaying(GENERATE(Signal(ToneSignal{440}), Signal(NoiseSignal{{200, 1000}})));
    Plan plan = shortPlan(scene, scene);
    plan.position = Vec3{3, 0.8, 0};
    booth.start(std::make_shared<Experiment>(plan, "", folder.path()));
    CHECK_THAT(player.status().activity.problem.value_or(Problem{}).message, Catch::Contains("headphone"));
    CHECK(std::filesystem::is_empty(folder.path()));

    const double atTheCentre = checkPlan(plan, boothRate).residualsDb[1];
    plan.audition = true;
    booth.start(std::make_shared<Experiment>(plan, "", folder.path()));
    std::array<double, 2> heardDb{};
    while (heardDb[0] == 0 || heardDb[1] == 0) {
        const Trial trial = booth.trial();
        const Channels played = wholeTrial(booth);
        heardDb.at(trial.condition) = powerToDb(energyOf(played[0]) + energyOf(played[1])) - trial.levelDb;
        booth.answer(trial.rightAnswer);
    }
    // A head that faces the source has an ear on each side of its centre.
    CHECK(heardDb[1] - heardDb[0] == Approx(atTheCentre).margin(1.5));
    CHECK_THAT(test::contentsOf(booth.run->results()->folder() / "trials.csv"),
               Catch::Contains("headphone simulation"));
}
