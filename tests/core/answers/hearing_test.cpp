#include "core/answers/measured_rooms.h"
#include "support/plain_acoustics.h"

#include <hushfield/analysis/audibility.h>
#include <hushfield/analysis/hearing.h>
#include <hushfield/scene/scene_file.h>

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

TEST_CASE("A meter's weighting is taken out of its reading") {
    // The table of IEC 61672-1, at its exact frequencies.
    const auto [frequency, a, c] = GENERATE(table<double, double, double>(
        {{31.623, -39.4, -3.0}, {100, -19.1, -0.3}, {1000, 0, 0}, {3981.1, 1.0, -0.8}, {10000, -2.5, -4.4}}));
    const Scene scene = unmaskedScene(ToneSignal{frequency});
    CHECK(audibilityOf(scene, {80}).unmaskedSpl == Approx(60));
    CHECK(audibilityOf(scene, {80, {}, Weighting::a}).unmaskedSpl == Approx(60 - a).margin(0.06));
    CHECK(audibilityOf(scene, {80, {}, Weighting::c}).unmaskedSpl == Approx(60 - c).margin(0.06));
    CHECK(unweightedFullScaleSpl(scene.signal, {80, {}, Weighting::a}) == Approx(80 - a).margin(0.06));
}

TEST_CASE("A band's weighting is that of its spectrum, and a scene keeps it") {
    // The third octaves from 100 to 400 Hz are -19.1, -16.1, -13.4, -10.9, -8.6, -6.6 and -4.8 dB(A), and
    // pink noise has as much in each.
    Scene scene = unmaskedScene(NoiseSignal{{89.1, 447}, NoiseColor::pink});
    scene.listening = {80, {}, Weighting::a};
    CHECK(audibilityOf(scene, *scene.listening).unmaskedSpl == Approx(60 + 9.1).margin(0.5)); // soft edges
    CHECK(unweightedFullScaleSpl(scene.signal, *scene.listening) == Approx(80 + 9.1).margin(0.2));
    CHECK_THAT(sceneToJson(scene), Contains(R"("weighting": "A")"));
    CHECK(parseScene(sceneToJson(scene)) == scene);
}

TEST_CASE("A No never rests on noise that may be absent") {
    // Rooms that NC-30 describes: none of their octaves is above the curve.
    const OctaveLevels curve{57, 48, 41, 35, 31, 29, 28, 27};
    Random random(1);
    int withheld = 0;
    for (int trial = 0; trial < 200; ++trial) {
        OctaveLevels room = curve;
        std::for_each(room.begin() + 1, room.end(), [&](double& level) { level -= random.uniform(0, 25); });
        const Scene scene = unmaskedScene(ToneSignal{40 * std::exp2(random.uniform(0, 8))});
        const double spl = random.uniform(10, 60);
        const bool isHeard = detectionOf(audibilityOf(scene, {spl, room})) == Detection::heard;
        for (const Background& rating :
             {Background{NoiseCriterion{30}}, Background{WeightedBackground{40}}}) {
            const Audibility rated = audibilityOf(scene, {spl, rating});
            CHECK_FALSE((isHeard && detectionOf(rated) == Detection::unheard));
            withheld += isHeard && rated.marginDb < 0 ? 1 : 0;
        }
    }
    CHECK(withheld > 20);

    const Scene tone = unmaskedScene(ToneSignal{1000});
    CHECK_THAT(describeAudibility(audibilityOf(tone, {32, NoiseCriterion{30}})),
               Catch::StartsWith("Perhaps") && Contains("only a ceiling"));
    CHECK(detectionOf(audibilityOf(tone, {32, curve})) == Detection::unheard);
    CHECK(detectionOf(audibilityOf(tone, {15, NoiseCriterion{30}})) == Detection::unheard);
}

TEST_CASE("Where speech drops by more than the residual says, a note says why") {
    Scene scene = labScene({});
    scene.signal = InputSignal{};
    const Design designed = design(scene);
    const auto notes = notesOnAudibility(designed, forecastMean(designed), {}, {84, NoiseCriterion{35}}, -20);
    REQUIRE(notes.size() == 3);
    CHECK_THAT(notes[0], Contains("weighs the whole band evenly"));
    CHECK_THAT(notes[1], Contains("In silence the SII"));
    CHECK_THAT(notes[2], Contains("If it showed dB(A)"));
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
