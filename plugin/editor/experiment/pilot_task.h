#pragma once

#include <hushfield/experiment/pilot.h>
#include <hushfield/experiment/results.h>

#include <future>

namespace hushfield::editor {

/// A pilot on a thread of its own. Destroying it cancels the work and waits for it.
class PilotTask {
public:
    PilotTask(const Plan& plan, double thresholdDb)
        : work(std::async(std::launch::async, [this, plan, thresholdDb] {
              return simulateListener(checkPlan(plan, AudioClip{}.sampleRate, Job(state)), thresholdDb,
                                      plan.seed.value_or(freshSeed()));
          })) {}
    ~PilotTask() { state.cancelled = true; }
    PilotTask(const PilotTask&) = delete;
    PilotTask& operator=(const PilotTask&) = delete;

    bool isDone() const { return work.wait_for(std::chrono::seconds(0)) == std::future_status::ready; }
    /// Call it once. It throws whatever the pilot threw.
    Procedure take() { return work.get(); }

private:
    JobState state;
    std::future<Procedure> work;
};

} // namespace hushfield::editor
