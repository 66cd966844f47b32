#pragma once

#include <hushfield/design/setup.h>

namespace hushfield {

// For measured scenes. A regularisation r stands for the cost
//     mean over microphones of |source + paths w|^2  +  r P |w|^2,
// where P is the mean of |path|^2 over the design microphones and the maskers.

/// The scene's own regularisation if it has one. Otherwise the one that does best at each design
/// microphone when that microphone is left out of the fit. Where a lighter one makes all microphones
/// quiet (-35 dB) and costs less than 6 dB at the left-out ones, it is taken instead.
double measuredRegularization(const Setup& setup, double frequency);

/// One regularisation for a band, with P taken at each frequency: the scene's own, or the one that leaves the
/// least energy at the left-out microphones.
double measuredRegularization(const Setup& setup, Band band, const Job& job = {});

} // namespace hushfield
