#pragma once

#include <chrono>
#include <concepts>
#include <future>
#include <thread>

namespace hushfield {

/// A thread that is asked to stop, and joined, when it goes. Before macOS 26 libc++ has no std::jthread.
class StoppableThread {
public:
    class Stop {
    public:
        explicit Stop(std::future<void> signal) : asked(std::move(signal)) {}
        /// Waits at most that long.
        bool isAskedWithin(std::chrono::milliseconds time) const {
            return asked.wait_for(time) == std::future_status::ready;
        }
        bool isAsked() const { return isAskedWithin({}); }

    private:
        std::future<void> asked;
    };

    /// `work` takes a Stop.
    template <std::invocable<Stop> Work>
    explicit StoppableThread(Work work) : thread(std::move(work), Stop(request.get_future())) {}

    ~StoppableThread() {
        request.set_value();
        thread.join();
    }

    StoppableThread(const StoppableThread&) = delete;
    StoppableThread& operator=(const StoppableThread&) = delete;

private:
    std::promise<void> request;
    std::thread thread;
};

} // namespace hushfield
