#pragma once

#include <hushfield/analysis/chart.h>
#include <hushfield/design/design.h>

namespace hushfield {

/// A rig is usable where it can be expected to leave this mean residual, or less.
inline constexpr double usableDb = -10;

/// The mean residual of a tone that is designed anew, with the maskers where they stand.
struct ReachPoint {
    double frequency = 0;
    double idealDb = 0;
    /// The median under the tolerances.
    double expectedDb = 0;
};

/// What a rig can do over the audible band. A measured scene is judged between its microphones, as far as its
/// sample rate goes.
struct Reach {
    /// Rising. Empty if one measured place is all that is known, or the source is never heard.
    std::vector<ReachPoint> points;
    /// The widest stretch of octaves in which every point is usable. Nothing if none spans a third of an
    /// octave.
    std::optional<Band> usable;
    /// See doubtAboutMeasurement().
    std::string doubt;
    /// What the figures rest on, for a title.
    std::string basis;
};

/// It takes some seconds in a room. Throws Cancelled.
Reach reachOf(const Design& design, const Job& job = {});

/// Such as "Expect it at least 10 dB quieter up to 1400 Hz."
std::string describeReach(const Reach& reach);

Chart reachChart(const Reach& reach);

} // namespace hushfield
