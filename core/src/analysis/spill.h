#pragma once

#include <hushfield/analysis/forecast.h>

#include <Eigen/Core>

namespace hushfield {

/// What a design plays at evenly spaced frequencies whose energies are heard together: a tone, or a band.
struct PlayedSpectrum {
    FrequencyGrid grid;
    /// Each frequency's share of the source's energy.
    std::vector<double> shares;
    /// The maskers' weights at each frequency, for a source of strength 1.
    std::vector<Eigen::VectorXcd> weights;
};

/// How much louder the maskers make all of `spectra` together away from the targets and the loudspeakers.
/// Nothing if the scene has no such place.
std::optional<Spill> spillOf(const Setup& setup, const std::vector<PlayedSpectrum>& spectra, const Job& job);

} // namespace hushfield
