#pragma once

#include <hushfield/acoustics/paths.h>

// The vectorised inner loops of the modelled paths. The instruction set is chosen at run time.
namespace hushfield::waves {

/// The loops take this many doubles at a time at most, so their arrays are padded to a multiple of it.
inline constexpr std::size_t widestVector = 8;

constexpr std::size_t inWholeVectors(std::size_t count) {
    return (count + widestVector - 1) / widestVector * widestVector;
}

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
    /// Makes room for set(), and for pad().
    void resize(std::size_t sources);
    void set(std::size_t index, Vec3 position, double sourceStrength);
    /// Fills the last vector with silent sources. Call it once, after the last add().
    void pad();
};

/// The sources from `first` up to `last`. Both are multiples of widestVector.
struct SourceRun {
    std::size_t first = 0;
    std::size_t last = 0;
};

/// Fills out[probe * sources.count + source] with e^{-ikr} / r.
/// The sources' positions are relative to `origin`, which should lie among them.
void radiate(const Sources& sources, Vec3 origin, double turnsPerMetre, std::span<const Probe> probes,
             std::span<Complex> out);
/// The same as out[frequency * sources.count + source], for a point that is relative to that origin too.
void radiate(const Sources& sources, Vec3 point, double speed, const FrequencyGrid& grid,
             std::span<Complex> out);

/// Fills out[probe] with the sum over the sources of weight e^{-ikr} / r.
void superpose(std::span<const Vec3> sources, std::span<const Complex> weights, double wavelength,
               std::span<const Probe> probes, std::span<Complex> out);

/// The sum of strength e^{-ikr} / r over the sources.
Complex sumAt(const Sources& sources, Vec3 point, double k);

} // namespace hushfield::waves
