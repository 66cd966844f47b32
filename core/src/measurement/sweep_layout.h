#pragma once

#include <hushfield/measurement/sweep.h>

namespace hushfield {

/// The first release repeated only the source. Recordings of its sweeps are still read.
enum class SweepLayout { allTwice, sourceTwice };

/// The same loudspeakers, levels and frequencies, timed anew.
SweepPlan laidOut(SweepPlan plan, SweepLayout layout, double turnSeconds);

inline double turnSecondsOf(const SweepPlan& plan) {
    return 3 * plan.decaySeconds;
}

/// The turn in which a loudspeaker, from 0, is swept again.
inline std::optional<std::size_t> repeatOf(const SweepPlan& plan, std::size_t loudspeaker) {
    for (std::size_t turn = loudspeaker + 1; turn < plan.turns.size(); ++turn) {
        if (plan.turns[turn].output == plan.turns[loudspeaker].output) {
            return turn;
        }
    }
    return std::nullopt;
}

} // namespace hushfield
