#pragma once

#include <hushfield/measurement/drift.h>

namespace hushfield {

/// How much faster sound travelled during the standing pass than during the others, which must agree. Nothing
/// if their echoes are too short, or their places too far apart, to compare.
///
/// This is coda wave interferometry (Snieder, Pure and Applied Geophysics 163, 2006): faster sound brings
/// each echo forward in proportion to its age. Late echoes come from all sides, so two places near each other
/// hear their long waves alike, with no lag of their own.
std::optional<SpeedEstimate> speedChangeSinceOtherPasses(const Measurement& measurement);

/// Stretches the other passes' responses to the air of the standing pass, if that clearly differs. Where it
/// cannot be told and the passes lie long apart, that pass gets a warning.
void bringPassesToOneTemperature(Measurement& measurement);

} // namespace hushfield
