#pragma once

#include <hushfield/design/design.h>

// The energy over a target's volume with the maskers, over that without: the highest among the targets, or
// pooled over the design microphones. It is floorDb for a self-masking source, and 0 for one that is not
// heard.
namespace hushfield {

struct MeanResidual {
    /// Of all tones by their energy, or of the band for a flat spectrum.
    double db = 0;
    std::vector<double> byToneDb;
};

MeanResidual meanResidual(const Design& design, const Job& job = {});

/// That of one tone, heard through `design.setup.paths`.
double meanResidualDb(const Design& design, const Tone& tone, const Job& job = {});

} // namespace hushfield
