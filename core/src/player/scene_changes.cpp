#include "player/scene_changes.h"

#include <hushfield/scene/presets.h>

namespace hushfield {

Controls openedControls(const Controls& now, const Controls& atOpening, const Controls& offered,
                        SceneOrigin origin) {
    Controls opened = now;
    const auto take = [&](auto... fields) {
        ((opened.*fields = now.*fields == atOpening.*fields ? offered.*fields : now.*fields), ...);
    };
    take(&Controls::level, &Controls::masking, &Controls::maskerGainDb, &Controls::maskerPhaseDeg,
         &Controls::tracking, &Controls::mute, &Controls::solo);
    if (now.play || origin == SceneOrigin::preset) {
        opened.level = std::min(opened.level, now.level);
    }
    if (now.play) {
        opened.maskerGainDb = std::min(opened.maskerGainDb, std::max(0.0, now.maskerGainDb));
    }
    return opened;
}

Controls controlsForSignal(Controls now, const Signal& before, const Signal& after) {
    const bool wasInput = std::holds_alternative<InputSignal>(before);
    const bool isInput = std::holds_alternative<InputSignal>(after);
    if (wasInput && !isInput) {
        now.level = std::min(now.level, Controls{}.level);
    }
    if (isInput && !wasInput) {
        now.play = false;
    }
    return now;
}

bool isWorthKeeping(std::string_view state, const Scene& held) {
    const auto preset = presetTitled(held.name);
    const bool holdsNoWork = preset && haveSameContent(held, presetScenes()[*preset]);
    return !state.empty() && (holdsNoWork || state.find("\"version\"") != std::string_view::npos);
}

Problem currentProblem() {
    try {
        throw;
    } catch (const InputError& error) {
        return error.problem();
    } catch (const std::bad_alloc&) {
        return {.message =
                    "there is not enough memory; use fewer loudspeakers or taps, or shorter responses"};
    } catch (const std::exception& error) {
        return {.message = error.what()};
    }
}

} // namespace hushfield
