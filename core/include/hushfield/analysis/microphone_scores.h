#pragma once

#include <hushfield/design/design.h>

namespace hushfield {

// All figures here are predicted from measured responses, as the energy with maskers over that without.

struct MicrophoneScore {
    /// From 1.
    int number = 0;
    /// The residual of the design as it plays. Nothing at a microphone that the design did not use.
    std::optional<double> fittedDb;
    /// What the microphone hears from a design that does not know it. At a design microphone, that is
    /// regularised least squares on the others, frequency by frequency, and never better than `fittedDb`.
    /// Nothing if there are no others.
    std::optional<double> leftOutDb;
};

struct MicrophoneScores {
    /// Every microphone of the measurement, in order.
    std::vector<MicrophoneScore> microphones;
    /// Over the design microphones.
    double fittedDb = 0;
    /// Over the design microphones, each left out in turn.
    std::optional<double> leftOutDb;
    /// Over the microphones that the design did not use, if there are any.
    std::optional<double> unusedDb;
    std::vector<Problem> warnings;
};

/// Nothing unless the design's paths are measured. Several tones count by their energy.
std::optional<MicrophoneScores> scoreMicrophones(const Design& design, const Job& job = {});

} // namespace hushfield
