#pragma once

#include <hushfield/analysis/forecast.h>
#include <hushfield/analysis/places.h>
#include <hushfield/design/design.h>

namespace hushfield {

// All figures here are predicted from measured responses, as the energy with maskers over that without.

struct MicrophoneScore {
    /// From 1.
    int number = 0;
    /// The residual of the design as it plays. Nothing at a microphone that the design did not use.
    std::optional<double> fittedDb;
    /// What the microphone hears from a design that does not know it. At a design microphone, that is the
    /// scene's method and limits on the others, and never better than `fittedDb`. For filters, least squares
    /// at each frequency stands in. Nothing if there are no others.
    std::optional<double> leftOutDb;
    /// Of the design as it plays at the scene's level, with the measurement's own error counted in.
    double expectedDb = 0;
    /// Only in a kept zone: the maskers' own sound, relative to the source.
    std::optional<double> changeDb;
};

struct MicrophoneScores {
    /// Every microphone of the measurement, in order.
    std::vector<MicrophoneScore> microphones;
    /// Over the design microphones.
    double fittedDb = 0;
    /// Over the design microphones, each left out in turn.
    std::optional<double> leftOutDb;
    /// Over the microphones that are neither designed on nor kept, if there are any.
    std::optional<double> unusedDb;
    std::vector<Problem> warnings;
    /// `fittedDb` with the measurement's own error counted in, at the scene's level.
    double expectedDb = 0;
    /// What to expect between the microphones: `unusedDb`, or else `leftOutDb`, with that error counted in.
    std::optional<double> betweenDb;
    /// False if some responses came from another program, so that their error could not be counted.
    bool knowsError = false;
    /// With enough passes, each is left out whole.
    bool leavesOutPasses = false;
    PlaceAdvice places;
    /// `betweenDb` at each tone, or over the band. `expected` is `ideal`: the tolerances are not in it.
    std::vector<EnergyAtFrequency> betweenSpectrum;
};

/// Nothing unless the design's paths are measured. Several tones count by their energy.
std::optional<MicrophoneScores> scoreMicrophones(const Design& design, const Job& job = {});

/// The change to expect between the kept microphones: at each, that of a design which does not know it.
/// Nothing unless the design's paths are measured, and two or more microphones are kept.
std::optional<double> keptChangeBetweenDb(const Design& design, const Job& job = {});

/// True if the design rests on responses that a room is unlikely to have made, such as silent, copied or
/// clipped ones. Its figures then prove nothing, and its warnings say why.
bool hasImplausibleResponses(const Design& design);

/// The mean residual that a listener can expect under the tolerances, in the median. In a measured scene that
/// is between the microphones, and nothing if one place is all that is known.
std::optional<double> expectedForListenerDb(const MeanForecast& forecast,
                                            const std::optional<MicrophoneScores>& scores);

} // namespace hushfield
