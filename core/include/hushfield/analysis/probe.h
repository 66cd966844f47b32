#pragma once

#include <hushfield/design/design.h>

// The paper's u at one point, for its own sigma and a_s = 1. Each throws an InputError for a measured scene,
// and for a point at which a point source stands.
namespace hushfield {

template <typename Value>
struct Probed {
    /// Without the maskers.
    Value source{};
    /// With them.
    Value total{};
};

/// The steady phasors of one tone of the design, without that partial's own gain and phase.
Probed<Complex> probeTone(const Design& design, const Tone& tone, Vec3 at);

/// The steady phasors that the filters of noise or input give at one frequency, the source's phase being 0.
Probed<Complex> probeBand(const Design& design, double frequency, Vec3 at);

/// The exact value `time` seconds after all forces were switched on together, summed over the partials with
/// their gains and phases. Also throws for a room, and for noise and input.
Probed<double> probeAfterSwitchOn(const Design& design, Vec3 at, double time, const Job& job = {});

} // namespace hushfield
