#include <hushfield/analysis/hearing.h>

#include "support/overloaded.h"

#include <hushfield/support/units.h>

#include <span>

namespace hushfield {
namespace {

constexpr std::array<double, 32> thresholdFrequencies{
    20,  25,   31.5, 40,   50,   63,   80,   100,  125,  160,  200,  250,   315,   400,   500,   630,
    800, 1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000, 6300, 8000, 10000, 12500, 14000, 16000, 18000};
constexpr std::array<double, 32> thresholdLevels{
    78.5, 68.7, 59.5, 51.1, 44.0, 37.5, 31.5, 26.5, 22.1, 17.9, 14.4, 11.4, 8.6,  6.2,  4.4,  3.0,
    2.2,  2.4,  3.5,  1.7,  -1.3, -4.2, -6.0, -5.4, -1.5, 6.0,  12.6, 13.9, 12.3, 18.4, 40.2, 73.2};

constexpr OctaveLevels octaveCenters{63, 125, 250, 500, 1000, 2000, 4000, 8000};
constexpr OctaveLevels aWeighting{-26.2, -16.1, -8.6, -3.2, 0, 1.2, 1.0, -1.1};
/// From NC-15 to NC-70.
constexpr std::array<OctaveLevels, 12> criterionCurves{{{47, 36, 29, 22, 17, 14, 12, 11},
                                                        {51, 40, 33, 26, 22, 19, 17, 16},
                                                        {54, 44, 37, 31, 27, 24, 22, 21},
                                                        {57, 48, 41, 35, 31, 29, 28, 27},
                                                        {60, 52, 45, 40, 36, 34, 33, 32},
                                                        {64, 56, 50, 45, 41, 39, 38, 37},
                                                        {67, 60, 54, 49, 46, 44, 43, 42},
                                                        {71, 64, 58, 54, 51, 49, 48, 47},
                                                        {74, 67, 62, 58, 56, 54, 53, 52},
                                                        {77, 71, 67, 63, 61, 59, 58, 57},
                                                        {80, 75, 71, 68, 66, 64, 63, 62},
                                                        {83, 79, 75, 72, 71, 70, 69, 68}}};

constexpr SpeechBands bandImportance{0.0083, 0.0095, 0.0150, 0.0289, 0.0440, 0.0578, 0.0653, 0.0711, 0.0818,
                                     0.0844, 0.0882, 0.0898, 0.0868, 0.0844, 0.0771, 0.0527, 0.0364, 0.0185};
constexpr SpeechBands internalNoise{0.6,   -1.7,  -3.9,  -6.1,  -8.2,  -9.7,  -10.8, -11.9, -12.5,
                                    -13.5, -15.4, -17.7, -21.2, -24.2, -25.9, -23.6, -15.8, -7.1};

/// Straight between the rows on a logarithmic frequency scale, and level beyond them.
double tableAt(std::span<const double> frequencies, std::span<const double> levels, double frequency) {
    const auto above = std::clamp<std::size_t>(
        std::ranges::upper_bound(frequencies, frequency) - frequencies.begin(), 1, frequencies.size() - 1);
    const double share =
        std::log(frequency / frequencies[above - 1]) / std::log(frequencies[above] / frequencies[above - 1]);
    return std::lerp(levels[above - 1], levels[above], std::clamp(share, 0.0, 1.0));
}

OctaveLevels octavesOf(NoiseCriterion curve) {
    return criterionCurves.at(curve.rating / 5 - 3);
}

OctaveLevels octavesOf(WeightedBackground noise) {
    OctaveLevels levels = octavesOf(NoiseCriterion{30});
    double weighted = 0;
    for (std::size_t i = 0; i < levels.size(); ++i) {
        weighted += fromDb(2 * (levels[i] + aWeighting[i]));
    }
    for (double& level : levels) {
        level += noise.level - powerToDb(weighted);
    }
    return levels;
}

OctaveLevels octavesOf(const OctaveLevels& levels) {
    return levels;
}

} // namespace

double thresholdInQuiet(double frequency) {
    return tableAt(thresholdFrequencies, thresholdLevels, frequency);
}

double auditoryBandwidth(double frequency) {
    return 24.7 * (4.37 * frequency / 1000 + 1);
}

double weightingDb(Weighting weighting, double frequency) {
    // The standard's poles, in hertz. Each curve is 0 dB at 1 kHz.
    const auto gainAt = [weighting](double f) {
        const auto highPass = [f](double pole) { return f / std::hypot(f, pole); };
        const double lowPass = 12194.217 / std::hypot(f, 12194.217);
        const double c = std::pow(highPass(20.598997) * lowPass, 2);
        return weighting == Weighting::a ? c * highPass(107.65265) * highPass(737.86223) : c;
    };
    return weighting == Weighting::z ? 0 : toDb(gainAt(frequency) / gainAt(1000));
}

Background assuredBackground(const Background& background, double frequency) {
    const bool isInOctaves = frequency >= octaveCenters.front() / std::numbers::sqrt2 &&
                             frequency <= octaveCenters.back() * std::numbers::sqrt2;
    return std::holds_alternative<OctaveLevels>(background) && isInOctaves ? background : Background{};
}

double backgroundSpectrumLevel(const Background& background, double frequency) {
    const double octaveWidth = std::max(frequency, octaveCenters.front()) / std::numbers::sqrt2;
    return std::visit(Overloaded{[](std::monostate) { return floorDb; },
                                 [&](const auto& noise) {
                                     return tableAt(octaveCenters, octavesOf(noise), frequency) -
                                            powerToDb(octaveWidth);
                                 }},
                      background);
}

// The power-spectrum model of masking. The ear's own noise, which sets the threshold in quiet, adds to the
// room's.
double maskedThreshold(const Background& background, double frequency) {
    // A sound is taken to be heard from half the power of the noise in its filter. Equal powers would call
    // more sounds inaudible.
    constexpr double detectedShare = 0.5;
    const double noise =
        fromDb(2 * backgroundSpectrumLevel(background, frequency)) * auditoryBandwidth(frequency);
    return powerToDb(fromDb(2 * thresholdInQuiet(frequency)) + detectedShare * noise);
}

double speechIntelligibilityIndex(const SpeechBands& speech, const SpeechBands& noise) {
    SpeechBands masker{};
    double index = 0;
    for (std::size_t band = 0; band < speech.size(); ++band) {
        masker[band] = std::max(noise[band], speech[band] - 24); // speech masks itself
        double masking = fromDb(2 * (band == 0 ? masker[band] : noise[band]));
        for (std::size_t lower = 0; lower < band;
             ++lower) { // masking spreads upwards, by so many dB an octave
            const double center = speechBandCenters[lower];
            const double slope = 0.6 * (masker[lower] + powerToDb(center) - 6.353) - 80;
            masking += fromDb(
                2 * (masker[lower] + 3.32 * slope * std::log10(0.89 * speechBandCenters[band] / center)));
        }
        const double disturbance = std::max(powerToDb(masking), internalNoise[band]);
        const double audible = std::clamp((speech[band] - disturbance + 15) / 30, 0.0, 1.0);
        const double undistorted = std::clamp(1 - (speech[band] - standardSpeech[band] - 10) / 160, 0.0, 1.0);
        index += bandImportance[band] * audible * undistorted;
    }
    return index;
}

} // namespace hushfield
