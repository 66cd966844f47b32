#pragma once

#include <hushfield/design/setup.h>

namespace hushfield {

// For measured scenes. A regularisation r stands for the cost
//     mean over microphones of |source + paths w|^2  +  r P |w|^2,
// where P is the mean of |path|^2 over the design microphones and the maskers.

/// The scene's own regularisation if it has one. Otherwise the one that does best at each design microphone
/// when that microphone is left out of the fit. It is then lightened, where the maskers can make all
/// microphones quiet (-35 dB), until they are. That may cost 6 dB at the left-out ones, and beyond that 1 dB
/// for each 10 dB that it gains at the microphones. It is never less than the measurement's own squared
/// error over P, since a lighter one would only fit that error.
double measuredRegularization(const Setup& setup, double frequency);

/// The same for one regularisation across a band, with P taken at each frequency. Quiet is -25 dB there.
double measuredRegularization(const Setup& setup, Band band, const Job& job = {});

} // namespace hushfield
