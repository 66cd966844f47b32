#pragma once

#include <hushfield/design/filters.h>
#include <hushfield/design/setup.h>

namespace hushfield {

/// One partial, as every channel plays it.
struct Tone {
    double frequency = 0;
    /// The partial's gain and phase, scaled so that the magnitudes of all partials add up to 1.
    Complex amplitude = 1;
    /// One for each channel. The source's carry its strength S(k).
    std::vector<Complex> weights;
    /// The source is silent at this frequency, and so are the maskers.
    bool selfMasking = false;
    std::optional<double> lowerBoundDb;
    std::optional<double> regularization;
};

/// Where the channels stand and what they play: tones, or filters for noise and input.
struct Design {
    Setup setup;
    double sampleRate = 48000;
    std::vector<Tone> tones;
    std::optional<Filters> filters;
    std::vector<Problem> warnings;
};

/// Validates the scene and designs its signals. Deterministic. Throws InputError or Cancelled.
Design design(const Scene& scene, double sampleRate = 48000, const Job& job = {});

} // namespace hushfield
