#pragma once

#include "analysis/residual_measure.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/forecast.h>

namespace hushfield {

/// About `count` probes whose plain mean is that over the zone's volume, or its microphones. They are not
/// those on which designs are fitted.
std::vector<Probe> volumeProbes(const Zone& zone, int count);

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

BandEnergy energyInBand(const Design& design, const BandResponse& response, const Probe& probe);
bool isSilentOverBand(const Design& design);
bool hasSilentMaskers(const Design& design);

} // namespace hushfield
