#pragma once

#include <hushfield/analysis/solution.h>

namespace hushfield {

/// The largest residual of one tone over every point of every target, or over the design microphones,
/// heard through `design.setup.paths`.
///
/// Where the source alone has a node inside a ball, as it can in a room, the ratio has no maximum. There the
/// source counts as no quieter than 40 dB below its mean over that ball.
WorstResidual worstResidual(const Design& design, const Tone& tone, const Job& job = {});

} // namespace hushfield
