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
    /// Tier by tier. The strengths are the products of the walls' coefficients.
    waves::Sources offsets;
    /// The same in single precision.
    waves::FaintSources rounded;
    /// Where each tier starts, rounded up to a whole vector, and then where the last ends.
    std::vector<std::size_t> starts;

    Vec3 mirror(Vec3 point) const { return {signs.x * point.x, signs.y * point.y, signs.z * point.z}; }
    waves::SourceRun tiers(std::size_t first, std::size_t last) const {
        return {starts[first], starts[last]};
    }
};

/// Images whose energies lie within 6 dB of each other. Its figures are for it and all weaker tiers together.
struct ImageTier {
    /// Their share of the energy.
    double energy = 0;
    /// None is nearer than this to any point of the room.
    double nearest = HUGE_VAL;
};

/// The images of a shoebox that matter, for a loudspeaker anywhere in it. The loudspeaker itself is not one.
struct ImageLattice {
    std::array<ImageFamily, 8> families;
    /// The strongest first.
    std::vector<ImageTier> tiers;
    /// An estimate of the energy of the images left out, relative to that of all.
    double leftOutDb = floorDb;
    /// Images beyond this many metres hold a millionth of the energy.
    double reach = 0;

    /// The first tier from which on the images hold at most `energy`, or else the number of tiers.
    std::size_t tierBelow(double energy) const;

    /// How many threads are repaid by summing all images `times` over: one for each half millisecond.
    std::size_t threadsRepaid(std::size_t times) const { return times * families[0].offsets.count / 15000; }
};

/// Takes images, the strongest first, until those left out hold -100 dB or there are too many.
/// While a lattice is in use, the same room gets the same one.
std::shared_ptr<const ImageLattice> imageLattice(const Room& room, const Job& job);

} // namespace hushfield
