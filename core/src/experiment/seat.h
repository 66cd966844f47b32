#pragma once

#include <hushfield/experiment/plan.h>
#include <hushfield/support/problem.h>

namespace hushfield {

/// Where the pilot and the headphone simulation listen.
struct Seat {
    /// On loudspeakers, both may be one point.
    Audition ears;
    /// Such as "microphone 14".
    std::string name;
    /// The design was fitted to that very place, so it is quieter than any beside it.
    bool fitted = false;
    /// Set if it is not where the plan's `position` asks.
    std::optional<Problem> warning;
};

/// `scene` is a valid one from conditionScene().
Seat seatOf(const Plan& plan, const Scene& scene);

/// The places of a measured scene that stand for the ears of `head`: the plan's own, or those nearest to its
/// `position`, or else the head's own.
std::array<int, 2> measuredEars(const Plan& plan, const Scene& scene, const Audition& head);

} // namespace hushfield
