#pragma once

#include <hushfield/scene/scene.h>

#include <algorithm>
#include <cmath>

namespace hushfield {

/// `wanted` with every number brought into range. One that is not a number keeps the value of `fallback`.
inline Controls withinRange(Controls wanted, const Controls& fallback) noexcept {
    const auto limit = [&](double Controls::* field, double low, double high) {
        wanted.*field = std::isnan(wanted.*field) ? fallback.*field : std::clamp(wanted.*field, low, high);
    };
    limit(&Controls::level, -120, 24);
    limit(&Controls::maskerGainDb, -24, 24);
    limit(&Controls::maskerPhaseDeg, -180, 180);
    return wanted;
}

} // namespace hushfield
