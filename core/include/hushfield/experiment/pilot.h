#pragma once

#include <hushfield/experiment/procedure.h>
#include <hushfield/support/job.h>
#include <hushfield/support/problem.h>

namespace hushfield {

/// A plan whose every condition was solved and rendered, as a run would do it.
struct CheckedPlan {
    Plan plan;
    /// For each condition, the highest level at which no output passes the plan's ceiling.
    std::vector<double> ceilingsDb;
    /// For each condition, the simulated energy at the listener over that of the unmasked source.
    std::vector<double> residualsDb;
    int outputsNeeded = 0;
    std::vector<Problem> warnings;
    /// For each condition, where that listener is, such as "microphone 14".
    std::vector<std::string> places;
    /// For each condition, the residual of each sound that it plays. `residualsDb` pools them.
    std::vector<std::vector<double>> soundResidualsDb;
    /// What is merely worth knowing.
    std::vector<Problem> notes;
};

/// Throws an InputError that names the condition if one cannot be played, or Cancelled.
CheckedPlan checkPlan(const Plan& plan, double sampleRate = 48000, const Job& job = {});

std::string checkedPlanToJson(const CheckedPlan& checked);

/// Runs the procedure to its end on a simulated listener, who is right 70.7 % of the time when the sound
/// arrives as loud as the unmasked source would at `thresholdDb`, and whose d' grows with the sound's power.
/// In an ABX test, that sound is the difference in amplitude between A and B. In an identification test, the
/// listener is right half of the time at `thresholdDb`.
Procedure simulateListener(const CheckedPlan& checked, double thresholdDb, std::uint64_t seed);

} // namespace hushfield
