#pragma once

#include "acoustics/planes/plane_waves.h"

#include <hushfield/analysis/field_map.h>

#include <functional>

namespace hushfield {

/// Many points at which to find a field, listed so that neighbours in the list lie near each other.
struct SurveyPoints {
    std::size_t count = 0;
    /// Called from several threads.
    std::function<Vec3(std::size_t)> position;
};

/// True if every tone of the design, or its whole band, is silent outside the source's core.
bool isSilent(const Design& design);

/// The residual or the level at each point, in dB, as MapQuantity defines them.
std::vector<float> surveyDecibels(const Design& design, const SurveyPoints& points, MapQuantity quantity,
                                  bool masking, const Job& job);
/// The same at each cell, row by row.
std::vector<float> surveyDecibels(const Design& design, const PlaneGrid& grid, MapQuantity quantity,
                                  bool masking, const Job& job);

/// The phasor of one tone at each cell, row by row.
std::vector<std::complex<float>> surveyWave(const Setup& setup, const Tone& tone, const PlaneGrid& grid,
                                            bool masking, const Job& job);

} // namespace hushfield
