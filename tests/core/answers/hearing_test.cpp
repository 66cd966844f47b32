#include "core/answers/measured_rooms.h"
#include "support/plain_acoustics.h"

#include <hushfield/analysis/audibility.h>
#include <hushfield/analysis/hearing.h>

#include <catch2/catch.hpp>

using namespace hushfield;
using namespace hushfield::test;
using Catch::Contains;

namespace {

Audibility audibilityOf(const Scene& scene, const Listening& listening) {
    const Design played = design(scene);
    return audibility(played, forecastMean(played), scoreMicrophones(played), listening, scene.controls.level)
        .value();
}

/// Its source plays alone.
Scene unmaskedScene(Signal signal) {
    Scene scene = labScene({.method = Method::none});
    scene.signal = std::move(signal);
    return scene;
}

SpeechBands raisedBy(SpeechBands levels, double db) {
    for (double& level : levels) {
        level += db;
    }
    return levels;
}

} // namespace

TEST_CASE("In silence a tone's threshold is that of ISO 389-7") {
    const auto [frequency, spl] =
        GENERATE(table<double, double>({{125, 22.1}, {500, 4.4}, {1000, 2.4}, {4000, -5.4}}));
    const Audibility audible = audibilityOf(unmaskedScene(ToneSignal{frequency}), {80});
    CHECK(audible.thresholdSpl == Approx(spl).margin(0.01));
    CHECK(audible.maskedSpl == Approx(60));
    CHECK(audible.marginDb == Approx(60 - spl).margin(0.01));
    CHECK_FALSE(audible.sii);
}

TEST_CASE("A background masks a tone by what falls in one auditory filter") {
    // 50 dB in the octave of 707 Hz is 42.7 dB in the 132.6 Hz of the filter, and half of that is heard.
    const OctaveLevels flat{50, 50, 50, 50, 50, 50, 50, 50};
    CHECK(maskedThreshold(flat, 1000) == Approx(39.7).margin(0.1));
    // NC-35 has 36 dB there.
    CHECK(maskedThreshold(NoiseCriterion{35}, 1000) == Approx(25.7).margin(0.1));

    double weighted = 0;
    for (int f = 45; f < 11300; ++f) { // the A-weighting's own formula
        const double ff = f * f;
        const double gain = 1.2589 * 12194.0 * 12194 * ff * ff /
                            ((ff + 20.6 * 20.6) * std::sqrt((ff + 107.7 * 107.7) * (ff + 737.9 * 737.9)) *
                             (ff + 12194.0 * 12194));
        weighted += gain * gain * std::pow(10, backgroundSpectrumLevel(WeightedBackground{42}, f) / 10);
    }
    CHECK(10 * std::log10(weighted) == Approx(42).margin(0.6));
}

TEST_CASE("Noise is judged band by band") {
    // Of white noise from 3 to 5 kHz, a filter at 4 kHz passes 456 of 2000 Hz, where the threshold is -5.4
    // dB.
    const Audibility white = audibilityOf(unmaskedScene(NoiseSignal{{3000, 5000}}), {80});
    CHECK(white.thresholdSpl == Approx(-5.4 + 6.4).margin(0.5));
    // Pink noise has as much in each octave, so a filter at 3.6 kHz has 0.115 / ln(80) of 100 to 8000 Hz.
    const Audibility pink = audibilityOf(unmaskedScene(NoiseSignal{{100, 8000}, NoiseColor::pink}), {80});
    CHECK(pink.thresholdSpl == Approx(-5.8 + 15.8).margin(0.6));
    CHECK(pink.frequency == Approx(3300).margin(500));
}

TEST_CASE("What is left is the expected residual, not the ideal one") {
    Scene scene = labScene({});
    scene.signal = GENERATE(Signal{ToneSignal{440}}, Signal{NoiseSignal{}});
    const MeanForecast expected = forecastMean(design(scene));
    REQUIRE(expected.medianDb > -40);
    const Audibility audible = audibilityOf(scene, {80});
    CHECK(audible.maskedSpl == Approx(60 + expected.medianDb).margin(0.2));
    CHECK_THAT(describeAudibility(audible), Catch::StartsWith("Yes") && Contains("dB above the threshold"));

    // Half of the rigs would be heard where the median is just not.
    CHECK(detectionOf(audibilityOf(scene, {80 - audible.marginDb - 1})) == Detection::uncertain);
    CHECK_THAT(describeAudibility(audibilityOf(scene, {80 - audible.marginDb - 20})),
               Catch::StartsWith("No") && Contains("20 dB below the threshold"));
}

// The expected values are those of github.com/google/speech_intelligibility_index, at commit a5a6df7.
TEST_CASE("The SII matches an outside implementation") {
    const auto [gain, noise, index] = GENERATE(table<double, double, double>({{0, -50, 0.9958},
                                                                              {0, 20, 0.4974},
                                                                              {-30, -50, 0.7015},
                                                                              {-40, -50, 0.3823},
                                                                              {25, 35, 0.6791},
                                                                              {-10, 5, 0.6370}}));
    CHECK(speechIntelligibilityIndex(raisedBy(standardSpeech, gain), raisedBy({}, noise)) ==
          Approx(index).margin(1e-3));
    CHECK(speechIntelligibilityIndex(
              {90, 5, 40, 40, 40, 40, 40, 40, 40, 40, 40, 40, 40, 40, -10, -10, -10, -10},
              {10, -10, -10, 75, -10, -10, -10, -10, -10, -10, -10, -10, -10, -10, 10, 10, 10, 10}) ==
          Approx(0.4484).margin(1e-3));
}

TEST_CASE("Input is standard speech at the calibrated level") {
    const auto [gain, index] = GENERATE(table<double, double>({{0, 0.9260}, {-10, 0.6289}, {-20, 0.2960}}));
    const Audibility alone =
        audibilityOf(unmaskedScene(InputSignal{{100, 9000}}), {82.35 + gain, NoiseCriterion{35}});
    CHECK(alone.sii.value().unmasked == Approx(index).margin(0.01));
    CHECK(alone.sii.value().masked == Approx(index).margin(0.01));
}

TEST_CASE("Masking lowers the SII") {
    Scene scene = labScene({});
    scene.signal = InputSignal{};
    const Intelligibility sii = audibilityOf(scene, {82.35, NoiseCriterion{35}}).sii.value();
    CHECK(sii.unmasked > 0.9);
    CHECK(sii.masked < 0.5);
}

TEST_CASE("A measured scene is heard between its microphones") {
    Scene scene{.signal = GENERATE(Signal{ToneSignal{300}}, Signal{NoiseSignal{{200, 400}}}),
                .design = {.method = Method::leastSquares, .regularization = 1e-4, .taps = 2048},
                .measurement = measurementOf(madeUpRoom(7, 4, 4000))};
    scene.measurement.value().microphones = {1, 2};
    const MicrophoneScores scores = scoreMicrophones(design(scene)).value();
    REQUIRE(scores.fittedDb < scores.unusedDb.value() - 8);
    const Audibility audible = audibilityOf(scene, {20});
    CHECK(audible.maskedSpl == Approx(scores.unusedDb.value()).margin(0.5));
    CHECK_THAT(audible.doubt, Contains("do not cover"));
}

TEST_CASE("Kept microphones do not count as places between the others") {
    Scene scene{.signal = ToneSignal{300},
                .design = {.method = Method::leastSquares},
                .measurement = measurementOf(madeUpRoom(7, 4, 4000))};
    scene.measurement.value().keep = {4};
    const Solution solution = solve(scene);
    const MicrophoneScores scores = scoreMicrophones(solution).value();
    CHECK_FALSE(scores.unusedDb);
    CHECK_FALSE(scores.microphones[3].leftOutDb);
    CHECK(scores.microphones[3].changeDb.value() == Approx(solution.keptChangeDb.at(0)).margin(0.01));
    CHECK_FALSE(forecast(solution).outside);
}

TEST_CASE("A source that no microphone hears is no success") {
    RoomResponses room = madeUpRoom(3, 4, 4000);
    room[0].channels.assign(4, std::vector<float>(800));
    const Solution solution =
        solve({.signal = GENERATE(Signal{ToneSignal{300}}, Signal{NoiseSignal{{200, 400}}}),
               .design = {.method = GENERATE(Method::leastSquares, Method::robust), .taps = 512},
               .measurement = measurementOf(room)});
    CHECK(solution.worst.db == 0);
    CHECK(solution.meanDb == 0);
    const Forecast expected = forecast(solution);
    CHECK(expected.medianDb == 0);
    CHECK(expected.mean.medianDb == 0);
    CHECK(hasImplausibleResponses(solution));
    CHECK_FALSE(audibility(solution, expected.mean, scoreMicrophones(solution), {80}, -20));
}
