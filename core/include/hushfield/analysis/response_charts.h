#pragma once

#include <hushfield/analysis/chart.h>
#include <hushfield/scene/scene.h>

// One loudspeaker's measured response at one place. Both count from 0, and must be in the measurement.
namespace hushfield {

Chart responseAgainstTime(const Measurement& measurement, int loudspeaker, int place);
/// Its level, and that of its error where that is known.
Chart responseAgainstFrequency(const Measurement& measurement, int loudspeaker, int place);

} // namespace hushfield
