#pragma once

#include <hushfield/analysis/chart.h>
#include <hushfield/design/design.h>

// Each of these is safe on any thread, can be slow in a room, and throws Cancelled. A chart with nothing to
// show has no curves, and a title that says why.
namespace hushfield {

/// The residual out to twice the radius of a target (from 0): in the worst direction, along the line from the
/// source, and across it. A measured scene has none.
Chart residualAgainstDistance(const Design& design, int target = 0, const Job& job = {});

/// A few periods of the steady pressure, unmasked and masked, where a point source gives 1 at one metre.
/// A band is shown as a simulated stretch of noise.
Chart pressureAgainstTime(const Design& design, const Probe& probe, const Job& job = {});

/// The worst residual, or the mean one where that leads. Tones are designed anew at each frequency, two
/// octaves either way, with the maskers where they stand. A band shows what its filters do.
Chart residualAgainstFrequency(const Design& design, const Job& job = {});

} // namespace hushfield
