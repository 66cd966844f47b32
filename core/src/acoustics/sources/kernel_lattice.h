#pragma once

#include <hushfield/scene/profile.h>

#include <array>
#include <cstdint>
#include <unordered_map>

namespace hushfield {

struct SampleSpacing {
    /// Between neighbours along each axis: exact for a grid, estimated for a scatter.
    Vec3 gaps;
    /// What each sample stands for, if they fill an even grid in three dimensions. Else 0.
    double cellVolume = 0;
};

SampleSpacing sampleSpacing(const std::vector<WeightedPoint>& samples);

/// The nodes of a lattice that lie next to a sample at which the shape is not negligible.
class KernelLattice {
public:
    /// `peak` is the sample of the largest magnitude, on which one node lies. Stops adding nodes past
    /// `limit`.
    KernelLattice(const std::vector<WeightedPoint>& samples, const WeightedPoint& peak, Vec3 spacing,
                  std::size_t limit);

    const std::vector<Vec3>& nodes() const { return positions; }

    struct Neighbour {
        int node;
        double distance;
    };
    /// Replaces the contents of `found` by the nodes within `reach` of a point.
    void findNear(Vec3 point, double reach, std::vector<Neighbour>& found) const;

private:
    using Index = std::array<std::int64_t, 3>;
    struct IndexHash {
        std::size_t operator()(const Index& index) const;
    };
    Vec3 positionOf(const Index& index) const;
    Index indexBelow(Vec3 point) const;
    Index indexAbove(Vec3 point) const;

    Vec3 origin;
    Vec3 step;
    std::vector<Vec3> positions;
    std::unordered_map<Index, int, IndexHash> numbers;
};

} // namespace hushfield
