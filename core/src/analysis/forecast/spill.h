#pragma once

#include "analysis/zone_energy.h"

#include <hushfield/analysis/forecast.h>

namespace hushfield {

/// How much louder the maskers make all of `spectra` together away from the targets and the loudspeakers.
/// Nothing if the scene has no such place.
std::optional<Spill> spillOf(const Setup& setup, const std::vector<PlayedSpectrum>& spectra, const Job& job);

} // namespace hushfield
