#pragma once

#include <hushfield/scene/scene.h>
#include <hushfield/support/limits.h>

namespace hushfield::editor {

/// Asks for seconds of solving: the most maskers, placed by minimax for the most partials.
inline void makeSlow(Scene& scene) {
    scene.signal = TonesSignal{};
    for (int harmonic = 1; harmonic <= limits::partials; ++harmonic) {
        std::get<TonesSignal>(scene.signal).partials.push_back({100.0 * harmonic});
    }
    scene.design = {.method = Method::minimax, .count = 63};
}

} // namespace hushfield::editor
