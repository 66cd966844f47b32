#pragma once

#include <hushfield/design/filters.h>
#include <hushfield/support/units.h>

#include <span>

namespace hushfield {

/// Kaiser's window for a stop band `rejectionDb` down, at x from -1 to 1.
double kaiserWindow(double x, double rejectionDb);
/// Half the length, in samples, at which that window's edge is `width` cycles a sample wide.
int kaiserHalfLength(double width, double rejectionDb);

/// The nearest whole number of samples. Throws an InputError past ten seconds either way, which no engine
/// should have to remember.
int wholeSamples(double seconds, double sampleRate);

/// A windowed sinc that delays by `samples`, and is true to -130 dB up to `highest` cycles a sample.
/// Its `delay` may be negative. A whole number of samples gives one tap.
ChannelFilter fractionalDelay(double samples, double highest);

/// The filter's response at bins `first` to `first + count - 1` of a transform of `size` samples, however
/// long the filter is.
std::vector<Complex> responseAtBins(const ChannelFilter& filter, int size, int first, int count);

} // namespace hushfield
