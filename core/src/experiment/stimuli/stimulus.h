#pragma once

#include "experiment/stimuli/burst.h"

namespace hushfield {

/// One interval of one condition with its ramps, as the outputs play it at a level of 0 dBFS.
struct Stimulus {
    /// Channel 0 is output 1.
    AudioClip clip;
    /// The frame of the clip at which the source starts. Maskers and filters may start before it.
    int onset = 0;
};

/// The frames for which any of a plan's sounds plays before its interval, and after it.
struct Surround {
    int lead = 0;
    int tail = 0;
};

/// All that is designed for one condition.
struct SoundDesign {
    std::shared_ptr<const Design> design;
    /// Null unless its tones are designed as a narrow band.
    std::shared_ptr<const Burst> burst;
};

SoundDesign designSound(std::shared_ptr<const Design> design, const Controls& controls, const Plan& plan,
                        const Job& job);

/// A condition's one sound, or each of the plan's recordings: for the loudspeakers, or else as those same
/// samples reach `ears`. Of `controls`, all act but play, level and tracking.
std::vector<Stimulus> renderSounds(const SoundDesign& sound, const std::optional<Audition>& ears,
                                   const Controls& controls, const Plan& plan, const Job& job);

/// Throws an InputError if this many samples are more than a run may hold.
void checkStimulusSize(double samples);

} // namespace hushfield
