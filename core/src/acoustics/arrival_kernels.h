#pragma once

#include "acoustics/wave_kernels.h"

// The vectorised inner loops of ArrivalSpectrum.
namespace hushfield::waves {

/// Sources so faint that single precision serves. Padded like Sources.
struct FaintSources {
    FaintSources() = default;
    explicit FaintSources(const Sources& padded);

    std::vector<float> x;
    std::vector<float> y;
    std::vector<float> z;
    std::vector<float> strength;
};

/// Where arrivals fall on one period of a time axis, and the wavenumber at which their phases are taken.
struct TimeAxis {
    double k = 0;
    double pointsPerMetre = 0;
    /// A power of two.
    std::size_t size = 0;
};

/// The points that one arrival is spread over. An axis needs room for so many more past its end.
inline constexpr std::size_t splineWidth = 6;

/// Adds each source's strength e^{-ikr} / r at `point` to the axis, as 120 times a quintic B-spline.
void spreadArrivals(const Sources& sources, SourceRun run, Vec3 point, const TimeAxis& axis, Complex* out);
/// The same as a triangle of height 1.
void spreadArrivals(const FaintSources& sources, SourceRun run, Vec3 point, const TimeAxis& axis,
                    std::complex<float>* out);

} // namespace hushfield::waves
