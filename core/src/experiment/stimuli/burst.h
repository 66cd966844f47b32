#pragma once

#include "experiment/stimuli/trial_frames.h"

#include <hushfield/design/design.h>

namespace hushfield {

/// A tone burst, as filters whose impulse responses are the channels' signals at 0 dBFS. So wiring, trims and
/// the headphone simulation treat it as they treat noise.
struct Burst {
    Design design;
    /// The frames from the impulse to the start of the source's ramp.
    int onset = 0;
};

/// A ramp is moved by no more than this, which is half the shortest gap.
inline constexpr double longestRampShift = 0.05;

/// The frames for which every burst's tone has run when the source's ramp starts.
int framesBeforeBurst(double sampleRate);

/// When a channel's direct sound reaches a probe, in seconds.
double arrivalTime(const Setup& setup, std::size_t channel, const Probe& probe);

/// For each channel, the seconds after the source's at which its ramps must leave to reach the listener at
/// the same time. Otherwise the tone would be heard while they last, however deep the null between them.
std::vector<double> rampShifts(const Setup& setup, const Plan& plan);

/// The steady tones' weights under ramps that are shifted so.
Burst steadyBurst(const Design& design, const TrialFrames& frames, const std::vector<double>& shifts,
                  double maskerPhaseDeg);

/// True if the design's weights allow for echoes, and so hold at the tones' own frequencies only.
bool needsNarrowBandBurst(const Design& design);

/// The source plays the ramped tones, and the maskers cancel each frequency in them by the scene's method.
/// They start before the source and end after it. Of `controls`, masking and the maskers' phase are used.
Burst narrowBandBurst(const Design& design, const TrialFrames& frames, const Controls& controls,
                      const Job& job);

} // namespace hushfield
