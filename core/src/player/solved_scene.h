#pragma once

#include <hushfield/player/activity.h>

namespace hushfield {

/// A scene with all that follows from it.
struct SolvedScene {
    Scene scene;
    double sampleRate = 0;
    std::shared_ptr<const Solution> solution;
    /// Null if it cannot be played.
    std::shared_ptr<const Playback> playback;
    std::optional<Problem> unplayable;

    /// True if it needs no new solve to play `other` in a host at that rate.
    bool serves(const Scene& other, double hostRate) const;
};

/// Solves `scene` for the host's rate, or for a higher one if its signal needs that. It takes from `last`
/// what still holds. A scene that `last` has solved is never refused, only marked as unplayable.
SolvedScene solveForHost(const Scene& scene, double hostRate, const SolvedScene& last, const Job& job);

/// Why `solved` makes no sound in a host that gives `audio`.
std::optional<Problem> whySilent(const SolvedScene& solved, const std::optional<AudioSetup>& audio);

} // namespace hushfield
