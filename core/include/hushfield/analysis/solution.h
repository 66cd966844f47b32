#pragma once

#include <hushfield/design/design.h>

namespace hushfield {

/// The largest residual (the paper's A^NR) over every point of every target, or over the design microphones.
struct WorstResidual {
    /// floorDb when the source is self-masking.
    double db = 0;
    Probe where;
    bool selfMasking = false;
};

/// A design with its predicted score.
struct Solution : Design {
    /// For several tones, that of the worst one. For a band, the ratio of energies for a flat spectrum.
    WorstResidual worst;
    /// One for each tone.
    std::vector<WorstResidual> worstByTone;
    double solveSeconds = 0;
    /// For each kept zone, what the maskers add there, relative to the source: at the worst point in the free
    /// field, and by energy in a room or at microphones. For several tones, that of the worst one.
    std::vector<double> keptChangeDb;
};

/// Designs and scores. Deterministic but for solveSeconds. Throws InputError or Cancelled.
Solution solve(const Scene& scene, double sampleRate = 48000, const Job& job = {});

} // namespace hushfield
