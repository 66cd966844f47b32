#pragma once

#include <hushfield/analysis/microphone_scores.h>

namespace hushfield {

/// The Speech Intelligibility Index, from 0 to 1.
struct Intelligibility {
    double unmasked = 0;
    double masked = 0;
};

/// A prediction for normal hearing, from the mean residual that is expected under the tolerances. Input is
/// taken to be speech.
struct Audibility {
    double unmaskedSpl = 0;
    double maskedSpl = 0;
    /// The level at which what is left could just be heard, in the auditory filter where it is plainest.
    double thresholdSpl = 0;
    /// `maskedSpl` over `thresholdSpl`. Above 0 it is heard.
    double marginDb = 0;
    /// The same in a bad case: at the 95th percentile, and with only the assuredBackground().
    double p95MarginDb = 0;
    /// The centre of that filter.
    double frequency = 0;
    /// For input.
    std::optional<Intelligibility> sii;
    /// Why the figures may not hold, in sentences. Empty if nothing is known against them.
    std::string doubt;
};

/// For a source that plays at `level`, in dBFS. `forecast` and `scores` are those of the design, and a
/// measured scene is judged between its microphones. Nothing if the source is not heard even without masking.
std::optional<Audibility> audibility(const Design& design, const MeanForecast& forecast,
                                     const std::optional<MicrophoneScores>& scores,
                                     const Listening& listening, double level);

/// What a reader of that audibility() should also know, a few sentences each. Often none.
std::vector<std::string> notesOnAudibility(const Design& design, const MeanForecast& forecast,
                                           const std::optional<MicrophoneScores>& scores,
                                           const Listening& listening, double level);

/// `listening.fullScaleSpl` without the meter's weighting, for the signal's own spectrum.
double unweightedFullScaleSpl(const Signal& signal, const Listening& listening);

enum class Detection { unheard, uncertain, heard };

/// Unheard only if it is so in a bad trial too, and nothing is in doubt.
Detection detectionOf(const Audibility& audible);

/// Such as "Yes. 22 dB SPL is left of 60, 9 dB above the threshold."
std::string describeAudibility(const Audibility& audible);

/// Why the figures between a measured scene's microphones may not hold, as a sentence. Often empty.
std::string doubtAboutMeasurement(const Design& design, const MicrophoneScores& scores);

} // namespace hushfield
