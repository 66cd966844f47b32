#pragma once

#include <hushfield/engine/player.h>

namespace hushfield {

/// The controls after opening a scene that holds `offered`. What the user changed since `atOpening` stays.
Controls openedControls(const Controls& now, const Controls& atOpening, const Controls& offered,
                        SceneOrigin origin);

/// The controls after the signal changes. A gain for the input is no level for a tone, and a live input may
/// be a microphone, so neither carries over by surprise.
Controls controlsForSignal(Controls now, const Signal& before, const Signal& after);

/// True if one Solution serves both, though they may be heard through different auditions.
bool shareSolution(Scene a, Scene b);

/// `preferred`, or the lowest of its doublings at which the scene's signal can be played.
double rateToPlay(const Scene& scene, double preferred);

/// What to tell the user of the exception that is being handled.
Problem currentProblem();

} // namespace hushfield
