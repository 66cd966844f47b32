#pragma once

#include <hushfield/experiment/plan.h>

namespace hushfield {

/// The recording at this rate, with a short fade at each end, so that a cut one does not click.
std::vector<float> recordingAt(const Sound& sound, double sampleRate);

} // namespace hushfield
