#include <hushfield/experiment/findings.h>
#include <hushfield/experiment/pilot.h>

#include <catch2/catch.hpp>

using namespace hushfield;

namespace {

/// The procedure needs no scenes, so these conditions differ by their residuals alone.
CheckedPlan planWithResiduals(const std::vector<double>& residualsDb, TestType type = TestType::threshold) {
    CheckedPlan checked{.plan = {.type = type, .intervals = 2}, .residualsDb = residualsDb};
    for (const double residual : residualsDb) {
        checked.plan.conditions.push_back({.name = std::to_string(residual), .masking = residual != 0});
        checked.ceilingsDb.push_back(checked.plan.ceilingDb);
    }
    return checked;
}

struct Accuracy {
    int count = 0;
    int covered = 0;
    double sum = 0;
    double squares = 0;

    void add(const std::optional<Estimate>& estimate, double truth) {
        if (estimate) {
            ++count;
            covered += estimate->low <= truth && truth <= estimate->high ? 1 : 0;
            sum += estimate->value - truth;
            squares += std::pow(estimate->value - truth, 2);
        }
    }

    // Of 200 true 95 % intervals, from 182 to 198 cover, but for one time in a hundred.
    void check() const {
        CAPTURE(count, covered, sum / count, std::sqrt(squares / count));
        CHECK(count >= 198);
        CHECK(std::abs(sum / count) < 1);
        CHECK(covered >= 182);
        CHECK(covered <= 198);
    }
};

Procedure guessThrough(const CheckedPlan& checked, std::uint64_t seed) {
    Procedure procedure(checked.plan, checked.ceilingsDb, seed);
    for (Random coin(seed + 5000); procedure.current();) {
        procedure.answer(1 + coin.below(choiceCount(checked.plan)));
    }
    return procedure;
}

} // namespace

TEST_CASE("A staircase goes down after two right answers and up after one wrong") {
    Staircase track({.steps = {8, 2}, .reversals = 4}, 3, -30, -10);
    const std::string answers = "RRRRWRRRRWRWRRW";
    const std::vector<double> levels{-30, -30, -38, -38, -46, -38, -38, -40,
                                     -40, -42, -40, -40, -38, -38, -40};
    std::vector<int> reversals;
    for (int trial = 0; trial < std::ssize(answers); ++trial) {
        CHECK(track.levelDb() == levels[trial]);
        if (track.record(answers[trial] == 'R')) {
            reversals.push_back(trial);
        }
    }
    CHECK(reversals == std::vector{4, 6, 9, 13, 14});
    CHECK(track.reversalMeanDb() == -39);
    CHECK_FALSE(track.finished());
    track.record(true);
    track.record(true);
    CHECK(track.finished());
    CHECK(track.reversalMeanDb() == -39.5);
}

TEST_CASE("Over 200 seeds the thresholds and the shift are unbiased, and their intervals cover them") {
    CheckedPlan checked = planWithResiduals({0, -27.3});
    checked.plan.intervals = GENERATE(2, 3);
    Accuracy unmasked;
    Accuracy masked;
    Accuracy shift;
    for (std::uint64_t seed = 1; seed <= 200; ++seed) {
        const Findings findings = findingsOf(simulateListener(checked, -61, seed));
        unmasked.add(findings.tracks[0].thresholdDb, -61);
        masked.add(findings.tracks[1].thresholdDb, -33.7);
        shift.add(findings.tracks[1].shift.value_or(ThresholdShift{}).db, 27.3);
    }
    unmasked.check();
    masked.check();
    shift.check();
}

TEST_CASE("The estimate holds for a listener of another slope, who also lapses") {
    const double spreadDb = GENERATE(1.0, 3.0);
    const CheckedPlan checked = planWithResiduals({0});
    Accuracy accuracy;
    for (std::uint64_t seed = 1; seed <= 200; ++seed) {
        Procedure procedure(checked.plan, checked.ceilingsDb, seed);
        Random luck(seed + 9000);
        while (const auto trial = procedure.current()) {
            const double right = 0.5 + 0.49 / (1 + std::exp(-(trial->levelDb + 55) / spreadDb));
            procedure.answer(luck.uniform() < right ? trial->rightAnswer : 3 - trial->rightAnswer);
        }
        accuracy.add(findingsOf(procedure).tracks[0].thresholdDb,
                     -55 - spreadDb * std::log(0.49 / (std::sqrt(0.5) - 0.5) - 1));
    }
    accuracy.check();
}

TEST_CASE("The simulated listener is right 70.7 % of the time at its threshold") {
    CheckedPlan checked = planWithResiduals({0, -10});
    checked.plan.intervals = GENERATE(2, 3);
    checked.plan.practiceTrials = 20000; // they stay at the first level
    checked.plan.staircase.start = -40;
    const Procedure procedure = simulateListener(checked, -40, 3);
    const auto right = std::count_if(procedure.history().begin(), procedure.history().begin() + 20000,
                                     [](const AnsweredTrial& trial) { return trial.correct(); });
    CHECK(right / 20000.0 == Approx(0.707).margin(0.01));
}

TEST_CASE("A track that reaches the ceiling gives no threshold, and never passes it") {
    const CheckedPlan checked = planWithResiduals({0, -48, -200});
    int nearMisses = 0;
    for (std::uint64_t seed = 1; seed <= 60; ++seed) {
        const Procedure procedure = simulateListener(checked, -61, seed);
        const Findings findings = findingsOf(procedure);
        for (const AnsweredTrial& trial : procedure.history()) {
            REQUIRE(trial.levelDb <= -10);
            if (trial.levelDb == -10) {
                const TrackFinding& track = findings.tracks[trial.condition];
                REQUIRE((track.outcome == TrackOutcome::notDetected && !track.thresholdDb));
                REQUIRE(track.limitDb == -10);
                REQUIRE(track.shift->moreThanDb == -10 - findings.tracks[0].thresholdDb->value);
                nearMisses += trial.condition == 1 ? 1 : 0;
            }
        }
        REQUIRE_THAT(describeFindings(checked.plan, findings)[2], Catch::Contains("not detected up to"));
    }
    CHECK(nearMisses > 0);
}

TEST_CASE("Guessing seldom passes for a threshold") {
    CheckedPlan checked = planWithResiduals({0});
    checked.plan.intervals = GENERATE(2, 3);
    checked.plan.staircase.start = GENERATE(-30, -90);
    int thresholds = 0;
    for (std::uint64_t seed = 1; seed <= 200; ++seed) {
        thresholds += findingsOf(guessThrough(checked, seed)).tracks[0].thresholdDb ? 1 : 0;
    }
    CHECK(thresholds <= 4);
}

TEST_CASE("A listener who is never wrong is reported as having another cue") {
    const CheckedPlan checked = planWithResiduals({0});
    Procedure procedure(checked.plan, checked.ceilingsDb, 1);
    while (procedure.current()) {
        procedure.answer(procedure.current()->rightAnswer);
    }
    const TrackFinding track = findingsOf(procedure).tracks[0];
    CHECK(track.outcome == TrackOutcome::alwaysDetected);
    CHECK(track.limitDb == lowestTrialDb);
    CHECK_THROWS_AS(procedure.answer(1), InputError);
}

TEST_CASE("Conditions and intervals are drawn evenly, and from the seed") {
    CheckedPlan checked = planWithResiduals({0, -10});
    checked.plan.intervals = 3;
    std::array<double, 3> intervals{};
    double switches = 0;
    for (std::uint64_t seed = 1; seed <= 100; ++seed) {
        const std::vector<AnsweredTrial> trials = simulateListener(checked, -60, seed).history();
        for (std::size_t index = 5; index < 45; ++index) {
            ++intervals.at(trials[index].rightAnswer - 1);
            switches += trials[index].condition != trials[index - 1].condition ? 1 : 0;
        }
    }
    for (const double count : intervals) {
        CHECK(count / 4000 == Approx(1.0 / 3).margin(0.025));
    }
    CHECK(switches / 4000 == Approx(0.5).margin(0.025));
    CHECK(simulateListener(checked, -60, 7).history() == simulateListener(checked, -60, 7).history());
    CHECK(simulateListener(checked, -60, 7).history() != simulateListener(checked, -60, 8).history());
}

TEST_CASE("The binomial p-value is exact") {
    CHECK(binomialPValue(12, 16) == Approx((1820 + 560 + 120 + 16 + 1) / 65536.0).epsilon(1e-12));
    CHECK(binomialPValue(10, 10) == Approx(1 / 1024.0).epsilon(1e-12));
    CHECK(binomialPValue(0, 10) == 1);
    CHECK(binomialPValue(500, 999) == Approx(0.5).epsilon(1e-9));
}

TEST_CASE("The d' of ABX recovers that of a modelled observer, whatever its bias") {
    const double dPrime = GENERATE(1.0, 2.0);
    Random noise(4);
    std::array<int, 2> right{};
    constexpr int trials = 100000;
    for (int trial = 0; trial < 2 * trials; ++trial) {
        const double a = noise.normal();
        const double b = noise.normal() + dPrime;
        const double x = noise.normal() + (trial % 2) * dPrime;
        const bool saysB = (x > dPrime / 2) == (b > a);
        right.at(trial % 2) += saysB == (trial % 2 == 1) ? 1 : 0;
    }
    CHECK(abxSensitivity(right[0], trials, right[1], trials) == Approx(dPrime).margin(0.03));
    CHECK(abxSensitivity(20, 20, 0, 20) == Approx(0).margin(1e-3));
    CHECK(abxSensitivity(5, 20, 5, 20) == Approx(-abxSensitivity(15, 20, 15, 20)));
    CHECK(abxSensitivity(20, 20, 20, 20) < 5);
}

TEST_CASE("A guessing listener passes ABX no more often than chance allows") {
    const CheckedPlan checked = planWithResiduals({0, -10}, TestType::abx);
    int passes = 0;
    for (std::uint64_t seed = 1; seed <= 4000; ++seed) {
        passes += findingsOf(guessThrough(checked, seed)).abx->pValue <= 0.05 ? 1 : 0;
    }
    // 26 of 40 or more has a probability of 4.03 %.
    CHECK(passes <= 200);
    CHECK(passes >= 120);

    const Findings heard = findingsOf(simulateListener(checked, -60, 1));
    CHECK(heard.abx->correct == 40);
    CHECK(heard.trials == 40);
    CHECK(findingsOf(simulateListener(planWithResiduals({-70, -80}, TestType::abx), -60, 1)).abx->pValue >
          0.05);
}
