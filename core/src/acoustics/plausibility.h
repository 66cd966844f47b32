#pragma once

#include <hushfield/scene/scene.h>
#include <hushfield/support/problem.h>

namespace hushfield {

/// The warnings that its passes keep, and whatever in its responses a room is unlikely to have made.
std::vector<Problem> measurementWarnings(const Measurement& measurement);

} // namespace hushfield
