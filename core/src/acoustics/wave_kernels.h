#pragma once

#include <hushfield/acoustics/paths.h>

// The vectorised inner loops of the modelled paths. The instruction set is chosen at run time.
namespace hushfield::waves {

/// The loops take this many doubles at a time at most, so their arrays are padded to a multiple of it.
inline constexpr std::size_t widestVector = 8;

/// Nearer to a point source than this, in metres, its field stops growing.
inline constexpr double nearestDistance = 1e-9;

/// Point sources, an array for each coordinate.
struct Sources {
    std::vector<double> x;
    std::vector<double> y;
    std::vector<double> z;
    std::vector<double> strength;
    /// Without the padding.
    std::size_t count = 0;

    void add(Vec3 position, double sourceStrength);
    /// Fills the last vector with silent sources. Call it once, after the last add().
    void pad();
};

/// Fills out[(frequency * probes.size() + probe) * sources.count + source] with e^{-ikr} / r.
/// The sources' positions are relative to `origin`, which should lie among them.
void radiate(const Sources& sources, Vec3 origin, double speed, const FrequencyGrid& grid,
             std::span<const Probe> probes, std::span<Complex> out);

} // namespace hushfield::waves
