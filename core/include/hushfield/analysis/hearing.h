#pragma once

#include <hushfield/scene/scene.h>

#include <array>

// Normal hearing, in air. Levels are in dB SPL, and spectrum levels in dB SPL in one hertz.
namespace hushfield {

/// The free-field threshold of ISO 389-7, from 20 Hz to 18 kHz. Beyond them it keeps their values.
double thresholdInQuiet(double frequency);

/// The equivalent rectangular bandwidth of the auditory filter, after Glasberg and Moore, in hertz.
double auditoryBandwidth(double frequency);

/// What a sound level meter adds to the level of a tone, by IEC 61672-1.
double weightingDb(Weighting weighting, double frequency);

/// The noise that is sure to be there at this frequency: measured octave levels, within their octaves. An NC
/// rating is only a ceiling, and a level in dB(A) may lie at any frequency, so they give silence.
Background assuredBackground(const Background& background, double frequency);

/// floorDb for silence. A level in dB(A) is given the shape of the NC-30 curve.
double backgroundSpectrumLevel(const Background& background, double frequency);

/// The level in one auditory filter that can just be heard over the background.
double maskedThreshold(const Background& background, double frequency);

/// The third-octave bands of ANSI S3.5-1997, and a spectrum level for each.
using SpeechBands = std::array<double, 18>;
inline constexpr SpeechBands speechBandCenters{160,  200,  250,  315,  400,  500,  630,  800,  1000,
                                               1250, 1600, 2000, 2500, 3150, 4000, 5000, 6300, 8000};
/// At a normal vocal effort, 62.35 dB SPL in all.
inline constexpr SpeechBands standardSpeech{32.41, 34.48, 34.75, 33.98, 34.59, 34.27, 32.06, 28.30, 25.01,
                                            23.00, 20.15, 17.32, 13.18, 11.55, 9.33,  5.31,  2.59,  1.13};

/// By that standard's third-octave procedure, for average speech and a hearing level of 0 dB. From 0 to 1.
double speechIntelligibilityIndex(const SpeechBands& speech, const SpeechBands& noise);

} // namespace hushfield
