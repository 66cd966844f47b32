#pragma once

#include <hushfield/support/job.h>

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <utility>

namespace hushfield::editor {

/// A thread on which the newest task wins. Declare it after what its tasks touch, so that it stops first.
class Worker {
public:
    using Task = std::function<void(const Job&)>;

    Worker();
    /// Cancels, and waits for the task to notice.
    ~Worker();
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;

    /// Cancels the task that is running, and runs this one next. It may throw Cancelled and nothing else.
    void start(Task task);
    void cancel() { start({}); }
    bool isBusy() const;
    /// From 0 to 1, as the latest task has reported it.
    double progress() const { return state.progress; }

private:
    void run();

    mutable std::mutex mutex;
    std::condition_variable wake;
    Task next;
    JobState state;
    bool running = false;
    bool closing = false;
    std::thread thread;
};

/// Carries a task's newest result to the message thread.
template <typename Result>
class Mailbox {
public:
    /// Throws Cancelled instead if the job is no longer wanted.
    void post(Result result, const Job& job) {
        const std::scoped_lock lock(mutex);
        job.check();
        letter = std::move(result);
    }

    std::optional<Result> take() {
        const std::scoped_lock lock(mutex);
        return std::exchange(letter, std::nullopt);
    }

private:
    std::mutex mutex;
    std::optional<Result> letter;
};

/// Runs `work`, and returns the message of any exception but Cancelled.
std::optional<std::string> failureOf(const std::function<void()>& work);

} // namespace hushfield::editor
