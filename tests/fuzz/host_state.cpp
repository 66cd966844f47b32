#include "fuzz_target.h"

#include <hushfield/engine/playback.h>
#include <hushfield/player/player.h>
#include <hushfield/scene/scene_file.h>

#include <condition_variable>
#include <thread>

namespace {

using namespace hushfield;

/// A valid scene may rightly take minutes to solve, which would starve the search.
bool solvesQuickly(const Scene& scene) {
    JobState state;
    const std::jthread deadline([&](const std::stop_token& stop) {
        std::mutex mutex;
        std::unique_lock lock(mutex);
        std::condition_variable_any().wait_for(lock, stop, std::chrono::milliseconds(100),
                                               [] { return false; });
        state.cancelled = true;
    });
    try {
        expectThat(std::isfinite(solve(scene, 48000, Job(state)).worst.db), "the residual is a number");
        return true;
    } catch (const Cancelled&) {
        return false;
    }
}

} // namespace

void readFuzzInput(std::string_view bytes) {
    if (!solvesQuickly(parseScene(bytes))) {
        return;
    }
    constexpr int frames = 512;
    static Player player;
    std::vector samples(limits::outputs, std::vector<float>(frames));
    std::vector<float*> outputs(samples.size());
    std::ranges::transform(samples, outputs.begin(), [](auto& channel) { return channel.data(); });

    player.restoreState(bytes);
    player.editControls([](Controls& controls) { controls.play = true; });
    player.prepare({48000, 0, limits::outputs});
    player.process({}, outputs, frames);
    player.release();
    const auto ceiling = static_cast<float>(fromDb(limits::ceilingDb));
    for (const auto& channel : samples) {
        expectThat(std::ranges::all_of(channel, [&](float sample) { return std::abs(sample) <= ceiling; }),
                   "every sample is a number under the ceiling");
    }
}
