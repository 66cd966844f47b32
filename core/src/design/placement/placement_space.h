#pragma once

#include "acoustics/walls.h"
#include "design/solvers/disc_program.h"

#include <hushfield/scene/scene.h>

#include <span>

namespace hushfield {

using Places = std::vector<Vec3>;

/// Where a scene lets the design stand its maskers: outside the clearance and the source, half a loudspeaker
/// from the zones and the walls, and a whole one from each other.
class PlacementSpace {
public:
    /// `scene` must outlive it.
    explicit PlacementSpace(const Scene& scene);

    bool allows(Vec3 point, std::span<const Vec3> others) const;
    bool allows(const Places& places) const;

    /// The first of `wishes` that fit together, topped up to design.count from anywhere.
    /// Throws an InputError if so many do not fit.
    Places fill(const Places& wishes) const;

    /// Arrangements to start from. The first two hold the maskers of the closed forms, where those fit.
    std::vector<Places> regularStarts(double wavelength) const;
    /// About `count` allowed places of all promising kinds, which may be too near each other.
    Places candidates(double wavelength, int count) const;

    /// Appends constraints on a move of `places` by `reach` times the unknowns, three for each, that keep
    /// them allowed as long as none moves by more than `reach`.
    void addLimits(DiscProgram& program, const Places& places, double reach) const;

private:
    Places alongAxes(double gap, Side first, int count) const;
    Places beforeTargets(double share, int count) const;
    Places scattered(std::uint64_t seed, int count) const;

    const Scene& scene;
    std::vector<Wall> walls;
    double width;
    /// The first is round the source.
    std::vector<Target> keepOut;
    /// From the source to the farthest zone's centre.
    double extent = 0;
};

} // namespace hushfield
