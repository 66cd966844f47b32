#pragma once

#include <hushfield/support/units.h>

#include <algorithm>

namespace hushfield {

/// Rises from 0 at `from` to 1 at `to` as a raised cosine. It falls if `to` is the lower.
inline double smoothStep(double from, double to, double value) {
    return 0.5 - 0.5 * std::cos(pi * std::clamp((value - from) / (to - from), 0.0, 1.0));
}

inline double hannWindow(std::size_t n, std::size_t length) {
    return smoothStep(0, 0.5 * static_cast<double>(length), static_cast<double>(std::min(n, length - n)));
}

} // namespace hushfield
