#pragma once

#include "support/smooth_step.h"

#include <hushfield/experiment/plan.h>
#include <hushfield/support/units.h>

namespace hushfield {

/// A plan's timing in frames.
struct TrialFrames {
    TrialFrames(const Plan& plan, double rate) : sampleRate(rate) {
        const TrialTiming timing = timingOf(plan);
        wait = of(timing.wait);
        interval = of(timing.interval);
        ramp = of(timing.ramp);
        gap = of(timing.gap);
    }

    int of(double seconds) const { return static_cast<int>(std::lround(seconds * sampleRate)); }
    /// From the start of one interval to that of the next.
    int period() const { return interval + gap; }

    /// Raised-cosine ramps at both ends of the interval. `frame` may be fractional.
    double gateAt(double frame) const {
        const double inside = std::min(frame, interval - frame);
        return inside >= ramp ? 1 : smoothStep(0, ramp, inside);
    }

    double sampleRate;
    int wait = 0;
    int interval = 0;
    int ramp = 0;
    int gap = 0;
};

} // namespace hushfield
