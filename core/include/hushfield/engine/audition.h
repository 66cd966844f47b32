#pragma once

#include <hushfield/engine/playback.h>

namespace hushfield {

/// Where a simulated listener's head is, with the defaults filled in.
struct Head {
    Vec3 center;
    /// Anticlockwise from +x.
    double facingDeg = 0;
    /// Left, then right.
    std::array<Vec3, 2> ears;
};

Head headOf(const Scene& scene, const Audition& audition);

/// What reaches two ears from the design's loudspeakers, on outputs 1 and 2: a simulation, with no head
/// between the ears. In the free field, a loudspeaker 1 m away arrives at the level of its output.
/// Each ear has a lane for the source and one for the maskers. Of `controls`, only mute and solo are used.
/// Throws an InputError if an ear is where the design's paths do not hold.
Playback auditionPlayback(const Design& design, const Audition& audition, const Controls& controls,
                          const Job& job = {});

/// The peak at the louder ear, relative to the level. For a band, the highest gain at 32 frequencies.
struct EarGains {
    double unmasked = 0;
    double masked = 0;
};

/// Far quicker than auditionPlayback(), and it throws the same. The trims count too.
EarGains earGains(const Design& design, const Audition& audition, const Controls& controls);

} // namespace hushfield
