#include "engine/chunk.h"

#include <Eigen/Core>

namespace hushfield {

float peakOf(const float* samples, int frames) noexcept {
    return frames > 0 ? Eigen::Map<const Eigen::ArrayXf>(samples, frames).abs().maxCoeff() : 0;
}

void copyFinite(const float* from, float* to, int frames) noexcept {
    constexpr float absurd = 1000; // +60 dBFS, which only a fault gives
    for (int i = 0; i < frames; ++i) {
        to[i] = std::abs(from[i]) <= absurd ? from[i] : 0;
    }
}

} // namespace hushfield
