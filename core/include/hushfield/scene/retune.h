#pragma once

#include <hushfield/scene/signal.h>

namespace hushfield {

/// Sets a tone's frequency, or transposes tones so that the first is there. False for noise and input.
bool retune(Signal& signal, double frequency);

} // namespace hushfield
