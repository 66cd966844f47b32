#pragma once

#include <hushfield/support/job.h>

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace hushfield {

/// Runs `solveNewest` on a worker after each request. Requests made during one run share the next.
/// Any thread but the audio thread may call it.
class SolverThread {
public:
    explicit SolverThread(std::function<void(const Job&)> solveNewest);
    ~SolverThread();

    void request();
    /// Cancels the job of the run in progress.
    void cancel();
    /// Cancels a slow run that a newer request waits for. Call it every few milliseconds.
    void cancelIfOvertaken();
    bool isCancelled() const { return job.cancelled; }
    /// From 0 to 1.
    double progress() const { return job.progress; }

private:
    using Clock = std::chrono::steady_clock;
    enum class State { idle, requested, running, overtaken, quitting };

    void work(const std::function<void(const Job&)>& solveNewest);

    std::mutex mutex;
    std::condition_variable changed;
    State state = State::idle;
    Clock::time_point runningSince;
    JobState job;
    std::thread worker;
};

} // namespace hushfield
