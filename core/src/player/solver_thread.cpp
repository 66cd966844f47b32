#include "player/solver_thread.h"

namespace hushfield {

SolverThread::SolverThread(std::function<void(const Job&)> solveNewest)
    : worker([this, solve = std::move(solveNewest)] { work(solve); }) {}

SolverThread::~SolverThread() {
    {
        const std::lock_guard lock(mutex);
        state = State::quitting;
        job.cancelled = true;
    }
    changed.notify_all();
    worker.join();
}

void SolverThread::request() {
    const std::lock_guard lock(mutex);
    if (state == State::idle) {
        state = State::requested;
        changed.notify_all();
    } else if (state == State::running) {
        state = State::overtaken;
    }
}

void SolverThread::cancel() {
    const std::lock_guard lock(mutex);
    job.cancelled = true;
}

void SolverThread::cancelIfOvertaken() {
    // Quick solves may finish, or a drag or a head tracker that never pauses would never be heard.
    constexpr auto grace = std::chrono::milliseconds(150);
    const std::lock_guard lock(mutex);
    if (state == State::overtaken && Clock::now() - runningSince > grace) {
        job.cancelled = true;
    }
}

void SolverThread::work(const std::function<void(const Job&)>& solveNewest) {
    std::unique_lock lock(mutex);
    while (true) {
        changed.wait(lock, [this] { return state != State::idle; });
        if (state == State::quitting) {
            return;
        }
        state = State::running;
        runningSince = Clock::now();
        job.cancelled = false;
        lock.unlock();
        solveNewest(Job(job));
        lock.lock();
        job.progress = 0;
        if (state == State::running) {
            state = State::idle;
        }
    }
}

} // namespace hushfield
