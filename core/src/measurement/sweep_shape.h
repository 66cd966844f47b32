#pragma once

#include "support/smooth_step.h"

#include <hushfield/measurement/sweep.h>

namespace hushfield {

/// The plan's exponential sweep, with a peak of 1. It fades in over half an octave and out over less than a
/// semitone, against clicks, and ends just below half the sample rate.
class SweepShape {
public:
    SweepShape(const SweepPlan& plan, double sampleRate) noexcept
        : low(plan.range.low), top(std::min(plan.range.high, 0.48 * sampleRate)),
          riseTime(plan.sweepSeconds / std::log(plan.range.high / low)), end(riseTime * std::log(top / low)) {
    }

    double at(double seconds) const noexcept {
        if (seconds <= 0 || seconds >= end) {
            return 0;
        }
        const double fades =
            smoothStep(0, 0.35 * riseTime, seconds) * smoothStep(end, end - 0.04 * riseTime, seconds);
        return fades * std::sin(2 * pi * low * riseTime * std::expm1(seconds / riseTime));
    }

    /// The share of a response that is kept: none where the sweep fades, as dividing by it there amplifies
    /// noise.
    double bandWindow(double frequency) const {
        return smoothStep(low, 2 * low, frequency) * smoothStep(0.98 * top, 0.85 * top, frequency);
    }

private:
    double low;
    double top;
    /// The seconds in which the frequency grows by e.
    double riseTime;
    double end;
};

} // namespace hushfield
