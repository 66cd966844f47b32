#pragma once

#include "acoustics/arrival_kernels.h"

#include <array>

namespace hushfield {

/// Reflections are heard this many metres beyond the walls, for what stands on one and is then moved by a
/// tolerance.
inline constexpr double wallSlack = 0.05;

/// The images that are mirrored along the same axes. That of a loudspeaker at p stands at offset + mirror(p).
struct ImageFamily {
    Vec3 signs;
    /// The strengths are the products of the walls' coefficients.
    waves::Sources offsets;
    /// The same images in two parts. The faint ones, which are most, hold under -66 dB of the energy.
    waves::Sources strong;
    waves::FaintSources faint;

    Vec3 mirror(Vec3 point) const { return {signs.x * point.x, signs.y * point.y, signs.z * point.z}; }
};

/// The images of a shoebox that matter, for a loudspeaker anywhere in it. The loudspeaker itself is not one.
struct ImageLattice {
    std::array<ImageFamily, 8> families;
    /// An estimate of the energy of the images left out, relative to that of all.
    double leftOutDb = floorDb;
    /// Images beyond this many metres hold a millionth of the energy.
    double reach = 0;

    /// How many threads are repaid by summing all images `times` over: one for each half millisecond.
    std::size_t threadsRepaid(std::size_t times) const { return times * families[0].offsets.count / 15000; }
};

/// Takes images, the strongest first, until those left out hold -100 dB or there are too many.
/// While a lattice is in use, the same room gets the same one.
std::shared_ptr<const ImageLattice> imageLattice(const Room& room, const Job& job);

} // namespace hushfield
