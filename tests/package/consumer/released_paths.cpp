// Headers that have moved since they were released, under their old paths.

#include <hushfield/analysis/chart.h>
#include <hushfield/engine/activity.h>
#include <hushfield/engine/identify.h>
#include <hushfield/engine/player.h>

static_assert(std::is_base_of_v<hushfield::Activity, hushfield::Identify>);
static_assert(std::is_default_constructible_v<hushfield::Player>);

// Small structs that have gained a field still bind to as many names as they had.
[[maybe_unused]] static double releasedBindings(hushfield::Listening listening,
                                                const hushfield::Curve& curve) {
    auto& [fullScaleSpl, background] = listening;
    const auto& [label, x, y] = curve;
    background = {};
    return label.empty() ? fullScaleSpl : x.front() + y.front();
}
