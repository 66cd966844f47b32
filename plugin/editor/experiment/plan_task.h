#pragma once

#include <hushfield/support/job.h>

#include <functional>
#include <future>

namespace hushfield::editor {

/// A pilot or an export on a thread of its own. Destroying it cancels the work and waits for it.
class PlanTask {
public:
    /// What the message thread does with the work's result.
    using Finish = std::function<void()>;

    explicit PlanTask(std::function<Finish(const Job&)> slow)
        : work(std::async(std::launch::async, [this, slow = std::move(slow)] { return slow(Job(state)); })) {}
    ~PlanTask() { state.cancelled = true; }
    PlanTask(const PlanTask&) = delete;
    PlanTask& operator=(const PlanTask&) = delete;

    double progress() const { return state.progress; }
    bool isDone() const { return work.wait_for(std::chrono::seconds(0)) == std::future_status::ready; }
    /// Call it once. It throws whatever the work threw.
    void finish() { work.get()(); }

private:
    JobState state;
    std::future<Finish> work;
};

} // namespace hushfield::editor
