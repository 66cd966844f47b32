#pragma once

#include <hushfield/acoustics/paths.h>

namespace hushfield {

/// The most cells along a side of a tile.
inline constexpr std::size_t tileSide = 64;

/// Evenly spaced cells on a plane that two of the scene's axes span.
struct PlaneGrid {
    int across = 0;
    int down = 1;
    /// The first cell.
    Vec3 corner;
    /// In metres, with their signs.
    double columnStep = 1;
    double rowStep = 1;
    std::size_t columns = 1;
    std::size_t rows = 1;

    int normal() const { return 3 - across - down; }
    Vec3 at(double column, double row) const {
        Vec3 point = corner;
        point[across] += column * columnStep;
        point[down] += row * rowStep;
        return point;
    }
};

/// Cells of a grid, from a column and a row that are multiples of tileSide.
struct Tile {
    std::size_t column = 0;
    std::size_t row = 0;
    std::size_t columns = 0;
    std::size_t rows = 0;
};

/// A value for each cell of a tile, as [row * tileSide + column].
using TileValues = std::span<Complex, tileSide * tileSide>;

struct WeightedSources {
    std::vector<Vec3> positions;
    std::vector<Complex> weights;

    void add(Vec3 position, Complex weight) {
        positions.push_back(position);
        weights.push_back(weight);
    }
};

/// The channels from `first` on, one for each weight.
struct DrivenChannels {
    std::size_t first = 0;
    std::span<const Complex> weights;
    /// The frequency is one of many whose energies will be summed, so faint echoes matter less.
    bool isPartOfBand = false;

    WeightedSources among(std::span<const Vec3> all) const {
        const auto own = all.subspan(first, weights.size());
        return {{own.begin(), own.end()}, {weights.begin(), weights.end()}};
    }
};

/// The sound of some loudspeakers together, at one frequency, on a grid. Safe to share between threads.
class PlaneWaves {
public:
    virtual ~PlaneWaves() = default;
    /// What it leaves beyond the tile's own columns and rows means nothing.
    virtual void fill(const Tile& tile, TileValues out) const = 0;
};

} // namespace hushfield
