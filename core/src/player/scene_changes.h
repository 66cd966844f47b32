#pragma once

#include <hushfield/player/player.h>

namespace hushfield {

/// The controls after opening a scene that holds `offered`. What the user changed since `atOpening` stays.
Controls openedControls(const Controls& now, const Controls& atOpening, const Controls& offered,
                        SceneOrigin origin);

/// The controls after the signal changes. A gain for the input is no level for a tone, and a live input may
/// be a microphone, so neither carries over by surprise.
Controls controlsForSignal(Controls now, const Signal& before, const Signal& after);

/// Whether a state that cannot be used should be saved again in place of the scene `held`. Bytes that were
/// never a scene are not worth the user's own work.
bool isWorthKeeping(std::string_view state, const Scene& held);

/// What to tell the user of the exception that is being handled.
Problem currentProblem();

} // namespace hushfield
