#pragma once

#include <algorithm>

namespace hushfield {

/// A ratio of energies: 6 dB.
inline constexpr double failedOverPromise = 4;

/// The energy at the live microphones above which a zone has failed, for tracking and for trials alike.
inline double failureLimit(double promised, double unmasked) {
    // No real room holds the depths that a design can promise at its own microphones: -20 dB will do.
    constexpr double deepEnough = 0.01;
    return std::max(failedOverPromise * promised, deepEnough * unmasked);
}

} // namespace hushfield
