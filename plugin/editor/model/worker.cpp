#include "editor/model/worker.h"

namespace hushfield::editor {

Worker::Worker() : thread([this] { run(); }) {}

Worker::~Worker() {
    {
        const std::scoped_lock lock(mutex);
        closing = true;
        state.cancelled = true;
    }
    wake.notify_one();
    thread.join();
}

void Worker::start(Task task) {
    {
        const std::scoped_lock lock(mutex);
        next = std::move(task);
        state.cancelled = true;
    }
    wake.notify_one();
}

bool Worker::isBusy() const {
    const std::scoped_lock lock(mutex);
    return running || next;
}

void Worker::run() {
    std::unique_lock lock(mutex);
    while (true) {
        running = false;
        wake.wait(lock, [this] { return closing || next; });
        if (closing) {
            return;
        }
        const Task task = std::exchange(next, {});
        running = true;
        state.cancelled = false;
        state.progress = 0;
        lock.unlock();
        try {
            task(Job(state));
        } catch (const Cancelled&) { // NOLINT(bugprone-empty-catch): a newer task has taken over
        }
        lock.lock();
    }
}

std::optional<std::string> failureOf(const std::function<void()>& work) {
    try {
        work();
    } catch (const Cancelled&) {
        throw;
    } catch (const std::exception& error) {
        return error.what();
    }
    return std::nullopt;
}

} // namespace hushfield::editor
