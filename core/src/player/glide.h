#pragma once

#include <hushfield/design/design.h>

namespace hushfield {

/// How long the tones of one design take to become those of another of the same signal, so that all else on
/// the outputs stays 60 dB below them. It is never less than glideSeconds.
double glideSecondsBetween(const Design& from, const Design& to);

} // namespace hushfield
