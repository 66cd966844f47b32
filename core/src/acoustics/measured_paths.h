#pragma once

#include <hushfield/acoustics/paths.h>

namespace hushfield {

/// The Fourier transforms of the responses, each taken at its own rate, which is resampling without error.
/// Throws an InputError that names a file whose rate is too low for the signal.
std::shared_ptr<const Paths> measuredPaths(const Measurement& measurement, const Signal& signal);

} // namespace hushfield
