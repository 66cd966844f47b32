#pragma once

#include <hushfield/measurement/sweep.h>

namespace hushfield {

struct FoundSweeps {
    /// The one that was asked for, or the first release's for the same loudspeakers and length.
    SweepPlan plan;
    /// How much later than planned the sweeps arrive, to some hundredths of a second.
    double delay = 0;
};

/// Throws an InputError if the recording starts too late or ends too early to hold them all, or holds sweeps
/// of another length or at another speed.
FoundSweeps findSweeps(const SweepPlan& plan, const AudioClip& recording, const Job& job);

} // namespace hushfield
