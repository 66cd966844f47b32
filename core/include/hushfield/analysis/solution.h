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
    /// The energy over a target's volume with the maskers, over that without: the highest among the targets,
    /// or pooled over the design microphones. Several tones count by their energy.
    double meanDb = 0;
    /// One for each tone.
    std::vector<double> meanByToneDb;
};

/// True in a room and in a measured scene. There the nulls of the source decide the worst ratio, and the mean
/// residual is what a listener gets.
bool leadsWithMean(const Setup& setup);
/// The mean residual there, and the worst one in the free field.
double leadingResidualDb(const Solution& solution);

/// Designs and scores. Deterministic but for solveSeconds. Throws InputError or Cancelled.
Solution solve(const Scene& scene, double sampleRate = 48000, const Job& job = {});

} // namespace hushfield
