#pragma once

#include "acoustics/zone.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/forecast.h>

namespace hushfield {

/// What a design plays at evenly spaced frequencies whose energies are heard together: a tone, or a band.
struct PlayedSpectrum {
    FrequencyGrid grid;
    /// Each frequency's share of the source's energy.
    std::vector<double> shares;
    /// The maskers' weights at each frequency, for a source of strength 1.
    std::vector<Eigen::VectorXcd> weights;
};

/// The energy of a band at one probe, with the maskers and without.
struct BandEnergy {
    double masked = 0;
    double unmasked = 0;
};

/// A ratio of powers. Where the source is not heard at all there is nothing to reduce, and it is 1.
inline double energyRatio(double masked, double unmasked) {
    return unmasked > 0 ? masked / unmasked : 1;
}

double sumOf(std::span<const EnergyAtFrequency> spectrum, double EnergyAtFrequency::* energy);
/// Makes one of a spectrum's energies add up to `total`.
void scaleTo(std::span<EnergyAtFrequency> spectrum, double EnergyAtFrequency::* energy, double total);

/// Nothing if the source is silent at that tone.
std::optional<PlayedSpectrum> spectrumOfTone(const Setup& setup, const Tone& tone);

/// The mean energies over a zone: of a spectrumOfTone(), with its share, and of a band.
BandEnergy meanEnergy(const Setup& setup, const PlayedSpectrum& tone, const Zone& zone, const Job& job);
BandEnergy meanEnergy(const Design& design, const BandResponse& band, const Zone& zone, const Job& job);

/// One for each probe.
std::vector<BandEnergy> energiesInBand(const Design& design, const BandResponse& response,
                                       std::span<const Probe> probes, const Job& job);
/// The design with the coarsest paths that keep their error 35 dB below the energy that is left over the
/// band, as tried at a point in each target. Single frequencies, which may be far deeper, need the design's
/// own paths.
Design withPathsForSums(Design design, const BandResponse& response, const Job& job);
bool isSilentOverBand(const Design& design);
bool hasSilentMaskers(const Design& design);

} // namespace hushfield
