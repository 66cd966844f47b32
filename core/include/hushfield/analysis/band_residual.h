#pragma once

#include <hushfield/analysis/solution.h>

namespace hushfield {

// For designs with filters. All figures are predicted, from the taps that the engine plays.

/// Each channel's weight at one frequency, as a Tone would hold it, with the latency taken out.
/// The shaping filter is left out: it is common to all channels, so no residual depends on it.
std::vector<Complex> channelResponses(const Filters& filters, double frequency);

/// The filters at enough frequencies of the band to sum its energy.
struct BandResponse {
    FrequencyGrid grid;
    /// Each frequency's share of the source's energy, for a flat spectrum at the input. They add up to 1.
    std::vector<double> shares;
    /// weights[frequency * channels + channel], as channelResponses gives them.
    std::vector<Complex> weights;
};

BandResponse bandResponse(const Design& design);

/// The energy in the band at one probe, with the maskers over without: a ratio of powers.
double bandResidualPower(const Design& design, const BandResponse& response, const Probe& probe);

/// The largest ratio of energies over every point of every target, or over the design microphones.
WorstResidual worstBandResidual(const Design& design, const Job& job = {});

struct ResidualAtFrequency {
    double frequency = 0;
    /// Over the targets, or over the design microphones.
    double db = 0;
};

/// The worst residual at `count` frequencies, spread over the band on a logarithmic scale.
std::vector<ResidualAtFrequency> residualSpectrum(const Design& design, int count = 48, const Job& job = {});
/// The mean residual at the same frequencies.
std::vector<ResidualAtFrequency> meanResidualSpectrum(const Design& design, int count = 48,
                                                      const Job& job = {});

} // namespace hushfield
