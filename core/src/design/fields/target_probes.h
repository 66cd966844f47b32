#pragma once

#include "acoustics/ball_search.h"

#include <hushfield/design/setup.h>

namespace hushfield {

/// A grid for each target that resolves the residual up to `frequency`, or one of the design microphones.
std::vector<BallGrid> targetGrids(const Setup& setup, double frequency);

/// Probes that fill the targets evenly, enough to average a residual over them up to `frequency` and at most
/// about `limit` in each; or the design microphones. One list for each of targetGrids().
std::vector<std::vector<Probe>> fillTargets(const Setup& setup, double frequency, int limit = 2000);

/// The maximum of `values` over every point of every target, or over the design microphones, for a field
/// that holds nothing above `frequency`.
Peak maximumOverTargets(const Setup& setup, double frequency, const ProbeValues& values, const Job& job);

} // namespace hushfield
