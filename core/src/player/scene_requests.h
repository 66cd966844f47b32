#pragma once

#include "player/shared_controls.h"

namespace hushfield {

/// What a host may ask of the scene, or read of it, without waiting. The SceneKeeper takes the requests up.
struct SceneRequests {
    static constexpr int noPreset = -1;

    bool any() const noexcept { return frequency != 0 || preset != noPreset; }

    /// Asked for, and not yet in the scene. 0 is none.
    std::atomic<double> frequency{0};
    /// Likewise, a position in presetNames().
    std::atomic<int> preset{noPreset};
    /// The controls at the moment when the preset was asked for.
    SharedControls controlsAtPreset;

    // The newest scene's own.
    std::atomic<double> sceneFrequency{0};
    std::atomic<int> scenePreset{noPreset};
    std::atomic<bool> sceneIsTunable{false};
};

} // namespace hushfield
