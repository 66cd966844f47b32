#pragma once

#include <hushfield/measurement/drift.h>

#include <deque>

namespace hushfield {

/// Where the speed of sound is heading. A masked trial shows it a hundred times more exactly than a faint
/// unmasked one, and a correction plays two trials after the one that it comes from. So the readings are
/// weighted by their errors, and extrapolated along a straight line.
class DriftTrend {
public:
    /// In seconds, which never go back.
    void add(double time, SpeedEstimate speed);
    /// Drift::speedChange at that time, or 0 before any reading.
    double speedChangeAt(double time) const;

private:
    struct Reading {
        double time = 0;
        SpeedEstimate speed;
    };
    /// The newest first.
    std::deque<Reading> readings;
};

} // namespace hushfield
