#pragma once

#include "acoustics/wave_kernels.h"

// The vectorised inner loops of LocalReflections.
namespace hushfield::waves {

/// The highest degree of a spherical expansion.
inline constexpr int highestDegree = 80;

/// An expansion holds two coefficients, of cos(m phi) and of sin(m phi), for each order m and then for each
/// degree from m on.
constexpr std::size_t coefficientCount(int degree) {
    return static_cast<std::size_t>(degree + 1) * (degree + 2);
}

/// Where and how finely sources are merged into regular spherical waves.
struct Expansion {
    Vec3 center;
    double k = 0;
    /// Sources nearer to the centre than this are left out.
    double nearest = 0;
    int degree = 0;
};

/// Adds a run of sources to `coefficients`, which may be of a higher degree, `fullDegree`. Appends the
/// indices of those that are left out to `tooNear`.
void expand(const Sources& sources, SourceRun run, const Expansion& expansion, int fullDegree,
            std::span<Complex> coefficients, std::vector<std::size_t>& tooNear);

/// Adds several expansions, stored one after another, to out[point * expansions + expansion].
/// The points are relative to the centre.
void evaluate(std::span<const Complex> coefficients, double k, int degree, std::span<const Vec3> points,
              std::span<Complex> out);

} // namespace hushfield::waves
