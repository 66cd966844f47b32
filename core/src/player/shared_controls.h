#pragma once

#include <hushfield/scene/scene.h>

#include <atomic>

namespace hushfield {

/// Controls that any thread may read and write, wait-free.
class SharedControls {
public:
    Controls load() const noexcept;
    /// Stores only the fields that differ, so that it undoes no other thread's change.
    void store(const Controls& before, const Controls& after) noexcept;
    void switchPlayOff() noexcept { play = false; }
    void switchTrackingOff() noexcept { tracking = false; }

private:
    static constexpr Controls initial{};
    std::atomic<bool> play{initial.play};
    std::atomic<double> level{initial.level};
    std::atomic<bool> masking{initial.masking};
    std::atomic<double> maskerGainDb{initial.maskerGainDb};
    std::atomic<double> maskerPhaseDeg{initial.maskerPhaseDeg};
    std::atomic<bool> tracking{initial.tracking};
    std::atomic<std::uint64_t> mute{initial.mute};
    std::atomic<std::uint64_t> solo{initial.solo};
};

} // namespace hushfield
