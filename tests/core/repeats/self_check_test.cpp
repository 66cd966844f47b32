#include "core/repeats/takes.h"

#include <hushfield/design/cross_validation.h>
#include <hushfield/scene/scene_file.h>

namespace hushfield::test {

using Catch::Contains;

TEST_CASE("nine loudspeakers are each swept twice, at two levels, within 45 s") {
    SeededLab lab(1, 9);
    const SweepPlan plan = planSweeps(arrange(lab.scene({}, 500)));
    CHECK(plan.totalSeconds + 0.5 <= 45); // the editor listens half a second longer
    REQUIRE(plan.turns.size() == 18);
    for (std::size_t i = 0; i < 9; ++i) {
        const auto repeat = std::ranges::find(plan.turns.begin() + 9, plan.turns.end(), plan.turns[i].output,
                                              &SweepTurn::output);
        REQUIRE(repeat != plan.turns.end());
        CHECK(repeat->start - plan.turns[i].start > 4);
        CHECK(std::abs(toDb(repeat->gain / plan.turns[i].gain)) > 5);
    }
}

TEST_CASE("sound takes raise no alarm") {
    for (std::uint64_t seed = 1; seed <= 50; ++seed) {
        SeededLab lab(seed, 2 + static_cast<int>(seed % 4));
        Random& random = lab.random;
        lab.reflection = random.uniform(0.3, 0.6);
        const std::vector<Vec3> places = lab.placesInBall(1 + static_cast<int>(seed % 3));
        Scene scene = lab.scene(places, random.uniform(120, 1200));
        if (seed % 5 == 0) {
            scene.signal = NoiseSignal{{100, 1000}};
        }
        const Take take{random.uniform(0, 1),
                        random.uniform(-100e-6, 100e-6),
                        fromDb(random.uniform(-100, -74)),
                        {0.01, seed % 2 == 0}};
        const Setup setup = arrange(scene);
        const SweepPlan plan = planSweeps(setup, seed % 4 == 1 ? defaultTurnSeconds : shortestTurnSeconds);
        CAPTURE(seed);
        const Calibration calibration = calibrate(plan, take.record(plan, lab.responsesAt(places), random));
        CHECK(allText(arrange(sceneWithPass(setup, {}, calibration)).paths->warnings()).empty());
        CHECK_THAT(allText(calibration.warnings), Catch::Equals(""));
        CHECK(calibration.clockDrift == Approx(take.drift).margin(1e-6));
    }
}

TEST_CASE("through distortion, the true residual is never 6 dB worse than expected") {
    std::vector<double> truths;
    std::vector<double> excesses;
    std::vector<double> fittedExcesses;
    for (std::uint64_t seed = 1; seed <= 24; ++seed) {
        SeededLab lab(100 + seed, 5 + static_cast<int>(seed % 5));
        Random& random = lab.random;
        lab.size = {random.uniform(5, 7), random.uniform(4, 6), random.uniform(2.8, 3.5)};
        lab.reflection = random.uniform(0.3, 0.6);
        const std::vector<Vec3> places = lab.placesInBall(2 + static_cast<int>(seed % 3));
        const RoomResponses room = lab.responsesAt(places);
        const Take take{random.uniform(0, 1), 0, fromDb(random.uniform(-100, -74)), {0.02, seed % 2 == 0}};
        const Setup setup = arrange(lab.scene(places, 500));
        const SweepPlan plan = planSweeps(setup, shortestTurnSeconds);
        Scene scene = sceneWithPass(setup, {}, calibrate(plan, take.record(plan, room, random)));
        for (const double level : {-20, -20, -30}) {
            const double frequency = random.uniform(150, 1000);
            scene.signal = ToneSignal{frequency};
            scene.controls.level = level;
            const Design designed = design(scene);
            std::vector<Complex> weights = designed.tones[0].weights;
            for (Complex& weight : weights) {
                weight *= take.distortion.gainAt(fromDb(level) * std::abs(weight));
            }
            const MicrophoneScores scores = *scoreMicrophones(designed);
            truths.push_back(plainResidualDb(room, weights, frequency));
            excesses.push_back(truths.back() - scores.expectedDb);
            fittedExcesses.push_back(truths.back() - scores.fittedDb);
            CAPTURE(seed, frequency, level, truths.back());
            CHECK(excesses.back() <= 6);
        }
    }
    for (std::vector<double>* values : {&truths, &excesses, &fittedExcesses}) {
        std::ranges::sort(*values);
    }
    // The manual's figures: run this case with -s.
    CAPTURE(truths[36], truths.back(), excesses.front(), excesses[36], excesses.back(),
            fittedExcesses.back());
    CHECK(excesses[36] > -8); // nor is it kept by promising nothing
}

TEST_CASE("ringing that outlasts the responses counts against the figure") {
    for (std::uint64_t seed = 1; seed <= 8; ++seed) {
        SeededLab lab(200 + seed, 5);
        const std::vector<Vec3> places = lab.placesInBall(3);
        const double reverberation = 0.3 + 0.1 * static_cast<double>(seed);
        RoomResponses room = lab.responsesAt(places);
        for (AudioClip& clip : room) {
            for (std::vector<float>& samples : clip.channels) {
                samples.resize(12000);
                for (int n = 200; n < 12000; ++n) {
                    samples[n] += static_cast<float>(0.03 * lab.random.normal() *
                                                     fromDb(-60 * n / SeededLab::rate / reverberation));
                }
            }
        }
        const Setup setup = arrange(lab.scene(places, 500));
        const SweepPlan plan = planSweeps(setup, shortestTurnSeconds);
        const Design designed =
            design(sceneWithPass(setup, {}, calibrate(plan, Take{}.record(plan, room, lab.random))));
        CAPTURE(reverberation);
        CHECK(plainResidualDb(room, designed.tones[0].weights, 500) <=
              scoreMicrophones(designed)->expectedDb + 6);
    }
}

TEST_CASE_METHOD(SmallLab, "a spoiled repeat is named with its cause, and counts against the figure") {
    AudioClip recording = record();
    std::string cause;
    SECTION("a knock") {
        for (int n = 0; n < 200; ++n) {
            recording.channels[1][atTone(7) + n] +=
                static_cast<float>(0.05 * lab.random.normal() * std::exp(-n / 50.0));
        }
        cause = "output 3 did not repeat.* at microphone 2. A knock";
    }
    SECTION("a buffer that is played again in place of the next") {
        for (std::vector<float>& samples : recording.channels) {
            std::copy_n(samples.begin() + atTone(1) - 100, 100, samples.begin() + atTone(1));
        }
        cause = "output 2 did not repeat.* a glitch";
    }
    SECTION("automatic gain") {
        for (std::vector<float>& samples : recording.channels) {
            double power = 0;
            for (float& sample : samples) {
                power += (sample * sample - power) / 2000;
                sample /= static_cast<float>(std::pow(1 + power / 1e-4, 0.25));
            }
        }
        cause = "output 1 did not repeat: its gain differs.* automatic gain";
    }
    SECTION("a loudspeaker that is moved") {
        recording = recordWithMove();
        cause = "output 3 did not repeat.* The loudspeaker, or something near it, has probably moved";
    }
    SECTION("two outputs on another clock") {
        Channels outputs = take.played(plan);
        const Channels other = Take{.drift = 30e-6}.played(plan);
        std::copy(other.begin() + 3, other.end(), outputs.begin() + 3);
        recording = take.heard(outputs, room, lab.random);
        cause = "output 4 did not repeat.* a clock of its own";
    }
    const Scene scene = sceneWithPass(setup, {}, calibrate(plan, recording));
    const Design reopened = design(parseScene(sceneToJson(scene)));
    CHECK_THAT(allText(reopened.warnings), Catch::Matches("[^]*" + cause + "[^]*"));

    const Design sound = design(sceneWithPass(setup, {}, calibrate(plan, record())));
    CHECK(measuredRegularization(reopened.setup, 500) >= 1e-5);
    CHECK(scoreMicrophones(reopened)->expectedDb > scoreMicrophones(sound)->expectedDb + 3);
}

TEST_CASE_METHOD(SmallLab, "a dropout is told from a drifting clock, wherever it falls") {
    take.drift = 40e-6;
    const AudioClip whole = record();
    const Calibration drifting = calibrate(plan, whole);
    CHECK(drifting.warnings.empty());
    for (std::size_t turn = 0; turn + 1 < plan.turns.size(); ++turn) {
        AudioClip recording = whole;
        for (std::vector<float>& samples : recording.channels) {
            const auto gap = samples.begin() + atTone(turn) + 9000;
            if (turn % 2 == 0) {
                samples.erase(gap, gap + 8);
            } else {
                const std::vector<float> buffer(gap - 64, gap);
                samples.insert(gap, buffer.begin(), buffer.end());
            }
        }
        CAPTURE(turn);
        CHECK_THROWS_WITH(calibrate(plan, recording),
                          Contains("dropped out") &&
                              Contains(turn % 2 == 0 ? "by 8 samples" : "by 64 samples"));
    }
}

TEST_CASE_METHOD(SmallLab, "a wrong length, a wrong rate or a muted start is not blamed on a cable") {
    AudioClip recording = record();
    SECTION("the length") {
        const auto [made, asked] = GENERATE(table<double, double>({{6, 3}, {1.5, 3}, {3, 2}}));
        CHECK_THROWS_WITH(
            calibrate(planSweeps(setup, asked), take.record(planSweeps(setup, made), room, lab.random)),
            Contains(made == 6   ? "--seconds 6,"
                     : made == 3 ? "--seconds 3,"
                                 : "--seconds 1.5,"));
    }
    SECTION("the rate") {
        take.drift = GENERATE(48 / 44.1, 44.1 / 48) - 1;
        plan.totalSeconds *= 1.1;
        CHECK_THROWS_WITH(calibrate(planSweeps(setup), record()), Contains("44.1 and 48 kHz"));
    }
    SECTION("a recorder that starts late") {
        for (std::vector<float>& samples : recording.channels) {
            samples.erase(samples.begin(), samples.begin() + atTone(1));
        }
        CHECK_THROWS_WITH(calibrate(plan, recording), Contains("starts after the first sweep"));
    }
    SECTION("the start") {
        const std::ptrdiff_t muted = atTone(GENERATE(0, 1)) + 9000;
        for (std::vector<float>& samples : recording.channels) {
            std::fill_n(samples.begin(), muted, 0.0F);
        }
        CHECK_THROWS_WITH(calibrate(plan, recording), Contains("muted at its start"));
    }
}

TEST_CASE_METHOD(SmallLab, "a recording of the first release's sweeps still calibrates") {
    // As that release wrote them: 2 s from 20 Hz to 12 kHz on each output, and then on the source again.
    Channels outputs(5, std::vector<float>(160000));
    const double rise = 2 / std::log(12000.0 / 20);
    const double end = rise * std::log(0.48 * SeededLab::rate / 20);
    const auto fade = [](double share) { return 0.5 - 0.5 * std::cos(pi * std::min(share, 1.0)); };
    int turn = 0;
    for (const double start : {0.5, 3.65, 6.65, 9.8, 12.8, 15.95}) {
        const int output = turn++ % 5;
        for (int n = 0; n < end * SeededLab::rate; ++n) {
            const double t = n / SeededLab::rate;
            outputs[output][std::lround(start * SeededLab::rate) + n] = static_cast<float>(
                (output == 0 ? 0.1 : 0.04) * fade(t / (0.35 * rise)) * fade((end - t) / (0.04 * rise)) *
                std::sin(2 * pi * 20 * rise * std::expm1(t / rise)));
        }
    }
    const std::size_t frames = GENERATE(160000, 400000); // too short for today's sweeps, and long enough
    for (std::vector<float>& samples : outputs) {
        samples.resize(frames);
    }
    const Calibration calibration = calibrate(plan, take.heard(outputs, room, lab.random));
    REQUIRE(calibration.warnings.size() == 1);
    CHECK_THAT(calibration.warnings[0].message, Contains("repeat only the source"));
    CHECK(plainResidualDb(room, design(sceneWithPass(setup, {}, calibration)).tones[0].weights, 500) < -30);
}

} // namespace hushfield::test
