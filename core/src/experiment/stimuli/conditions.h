#pragma once

#include "experiment/stimuli/stimulus.h"

namespace hushfield {

/// One condition's sound, or one for each of the plan's recordings.
struct ConditionSounds {
    ConditionSounds(std::vector<Stimulus> rendered, const Plan& plan);

    /// `sound` is that of a Trial.
    const Stimulus& at(int sound) const { return stimuli.at(stimuli.size() == 1 ? 0 : sound); }

    std::vector<Stimulus> stimuli;
    /// The highest level at which no output passes the plan's ceiling.
    double ceilingDb = 0;
    /// The kelvins of warming since the measurement for which they are corrected.
    std::optional<double> temperatureChange;
};

/// One for each condition. They are shared, so that a trial keeps its own while a correction replaces them.
using PlanSounds = std::vector<std::shared_ptr<const ConditionSounds>>;

/// Every condition of a plan, ready to play.
struct PreparedConditions {
    std::vector<SoundDesign> designs;
    PlanSounds sounds;
    std::vector<double> ceilingsDb;
    Surround surround;
    int outputsNeeded = 0;
    std::vector<Problem> warnings;
};

/// Validates the plan. Throws an InputError that names the condition, or Cancelled.
PreparedConditions prepareConditions(const Plan& plan, double sampleRate, const Job& job);

} // namespace hushfield
