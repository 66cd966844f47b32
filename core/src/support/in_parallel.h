#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <thread>
#include <utility>
#include <vector>

namespace hushfield {

/// True on a thread that shares a forEachInParallel() with others, where a further one would find no free
/// core.
inline thread_local bool isSharingWork = false;

/// Calls work(index) for each index below `count`, in any order, on up to `worthwhile` threads, of which the
/// caller's is one. An exception stops the others after their present call, and is passed on.
template <typename Work>
void forEachInParallel(std::size_t count, std::size_t worthwhile, const Work& work) {
    static const std::size_t cores = std::min(std::thread::hardware_concurrency(), 8U);
    std::atomic<std::size_t> next = 0;
    const std::size_t threads = isSharingWork ? 1 : std::min({cores, count, worthwhile});
    const auto takeTurns = [&] {
        const bool wasSharing = std::exchange(isSharingWork, isSharingWork || threads > 1);
        try {
            for (std::size_t index = next++; index < count; index = next++) {
                work(index);
            }
        } catch (...) {
            next = count;
            isSharingWork = wasSharing;
            throw;
        }
        isSharingWork = wasSharing;
    };
    std::vector<std::future<void>> others;
    for (std::size_t i = 1; i < threads; ++i) {
        others.push_back(std::async(std::launch::async | std::launch::deferred, takeTurns));
    }
    takeTurns();
    for (std::future<void>& other : others) {
        other.get();
    }
}

} // namespace hushfield
