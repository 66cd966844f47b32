#include "player/shared_controls.h"

#include "engine/control_range.h"

namespace hushfield {

Controls SharedControls::load() const noexcept {
    // Play is read first and written last, so that sound never starts with the settings from before.
    return {.play = play,
            .level = level,
            .masking = masking,
            .maskerGainDb = maskerGainDb,
            .maskerPhaseDeg = maskerPhaseDeg,
            .tracking = tracking,
            .mute = mute,
            .solo = solo};
}

void SharedControls::store(const Controls& before, const Controls& after) noexcept {
    const Controls safe = withinRange(after, before);
    const auto update = [&](auto& shared, auto field) {
        if (safe.*field != before.*field) {
            shared = safe.*field;
        }
    };
    update(level, &Controls::level);
    update(masking, &Controls::masking);
    update(maskerGainDb, &Controls::maskerGainDb);
    update(maskerPhaseDeg, &Controls::maskerPhaseDeg);
    update(tracking, &Controls::tracking);
    update(mute, &Controls::mute);
    update(solo, &Controls::solo);
    update(play, &Controls::play);
}

} // namespace hushfield
