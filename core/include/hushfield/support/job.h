#pragma once

#include <atomic>
#include <exception>

namespace hushfield {

/// Thrown out of long work whose job was cancelled.
struct Cancelled : std::exception {
    const char* what() const noexcept override { return "cancelled"; }
};

/// The two ends of long work meet here. Any thread may read or write it.
struct JobState {
    std::atomic<bool> cancelled{false};
    /// From 0 to 1.
    std::atomic<double> progress{0};
};

/// What long work holds to report progress and to learn that it should stop. `Job{}` does neither.
class Job {
public:
    Job() = default;
    /// `shared` must outlive the job and its parts.
    explicit Job(JobState& shared) : state(&shared) {}

    /// Throws Cancelled if the work should stop. Call it every few milliseconds.
    void check() const {
        if (state != nullptr && state->cancelled.load(std::memory_order_relaxed)) {
            throw Cancelled();
        }
    }

    /// Reports the fraction done, then checks.
    void report(double fraction) const {
        if (state != nullptr) {
            state->progress.store(start + fraction * span, std::memory_order_relaxed);
        }
        check();
    }

    /// A job for the step that takes this one from fraction `from` to `to`.
    Job part(double from, double to) const {
        Job step = *this;
        step.start = start + from * span;
        step.span = (to - from) * span;
        return step;
    }

private:
    JobState* state = nullptr;
    double start = 0;
    double span = 1;
};

} // namespace hushfield
