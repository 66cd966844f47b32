#pragma once

#include <hushfield/design/filters.h>
#include <hushfield/design/setup.h>

namespace hushfield {

/// The filters that play a scene's noise or input at one sample rate, by the scene's method.
/// Every channel's delay is at least leastFilterDelay. Deterministic. Throws InputError or Cancelled.
Filters designFilters(const Setup& setup, double sampleRate, const Job& job = {});

/// The room that designed filters leave for the buffers of the player and the limiter, and for wiring
/// and audition, so that none of these adds latency.
inline constexpr int leastFilterDelay = 640;

/// `filter` times `gain`, and later by `samples`, which may be fractional or negative. True to -130 dB up to
/// 0.45 of the sample rate. A fraction spreads the taps by 48 samples each way, which `delay` gives up.
ChannelFilter scaledAndDelayed(const ChannelFilter& filter, double gain, double samples);

/// `filter` with an output's gain, delay and polarity folded in, as by scaledAndDelayed.
ChannelFilter withWiring(const ChannelFilter& filter, const Wiring& wiring, double sampleRate);

/// What the filter does to a phasor, its delay included.
Complex responseAt(const ChannelFilter& filter, double frequency, double sampleRate);

} // namespace hushfield
