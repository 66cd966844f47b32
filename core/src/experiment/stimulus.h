#pragma once

#include <hushfield/engine/playback.h>
#include <hushfield/experiment/plan.h>

namespace hushfield {

/// One interval of one condition with its ramps, as the outputs play it at a level of 0 dBFS.
struct Stimulus {
    /// Channel 0 is output 1.
    AudioClip clip;
    /// The frame of the clip at which the source's ramp starts. Maskers and filters may start before it.
    int onset = 0;
};

/// A plan's timing in frames.
struct TrialFrames {
    TrialFrames(const TrialTiming& timing, double sampleRate);

    int wait;
    int interval;
    int ramp;
    int gap;
};

/// `playback` comes from `design`. Of `controls`, all act but play, level and tracking.
Stimulus renderStimulus(const Design& design, const Playback& playback, const Controls& controls,
                        const Plan& plan, const Job& job);

/// Every condition of a plan, ready to play.
struct PreparedConditions {
    std::vector<std::shared_ptr<const Design>> designs;
    std::vector<Stimulus> stimuli;
    /// The highest level at which no output passes the plan's ceiling.
    std::vector<double> ceilingsDb;
    int outputsNeeded = 0;
    std::vector<Problem> warnings;
};

/// Validates the plan. Throws an InputError that names the condition, or Cancelled.
PreparedConditions prepareConditions(const Plan& plan, double sampleRate, const Job& job);

} // namespace hushfield
