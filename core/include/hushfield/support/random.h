#pragma once

#include <hushfield/support/units.h>

#include <cstdint>

namespace hushfield {

/// SplitMix64. The standard distributions differ between libraries, and a recorded seed must not.
class Random {
public:
    explicit Random(std::uint64_t seed) : state(seed) {}

    std::uint64_t bits() noexcept {
        std::uint64_t z = state += 0x9e3779b97f4a7c15U;
        z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
        z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
        return z ^ (z >> 31U);
    }

    /// In [0, 1).
    double uniform() noexcept { return static_cast<double>(bits() >> 11U) * 0x1p-53; }
    double uniform(double low, double high) noexcept { return low + (high - low) * uniform(); }
    /// From 0 to count - 1.
    int below(int count) noexcept { return static_cast<int>(uniform() * count); }

    /// Mean 0, standard deviation 1.
    double normal() noexcept {
        const double radius = std::sqrt(-2 * std::log(1 - uniform()));
        return radius * std::cos(2 * pi * uniform());
    }

private:
    std::uint64_t state;
};

} // namespace hushfield
