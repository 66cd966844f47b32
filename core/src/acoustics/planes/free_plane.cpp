#include "acoustics/planes/free_plane.h"

#include "acoustics/planes/axis_nodes.h"
#include "acoustics/wave_kernels.h"

#include <numeric>

namespace hushfield {
namespace {

/// Enough for the 1 / r of a source that is a tile's side away from the tile.
constexpr std::size_t fewestTileNodes = 20;

/// For a wave that turns by `radians` from one side of a tile to the other.
AxisNodes tileNodes(double radians) {
    std::size_t count = 0;
    // Chebyshev's coefficient n is at most 2 (radians / 4)^n / n!.
    for (double coefficient = 2; count < fewestTileNodes || (coefficient > 1e-13 && count < tileSide);) {
        coefficient *= radians / 4 / static_cast<double>(++count);
    }
    std::array<double, tileSide> cells{};
    std::iota(cells.begin(), cells.end(), 0.0);
    return {cells, count};
}

class FreePlane final : public PlaneWaves {
public:
    FreePlane(WeightedSources all, double k, const PlaneGrid& cells)
        : sources(std::move(all)), wavelength(2 * pi / k), grid(cells),
          side(tileSide * std::max(std::abs(grid.columnStep), std::abs(grid.rowStep))),
          nodes(tileNodes(k * side)) {}

    void fill(const Tile& tile, TileValues out) const override {
        WeightedSources near;
        WeightedSources far;
        for (std::size_t i = 0; i < sources.positions.size(); ++i) {
            (isFar(sources.positions[i], tile) ? far : near).add(sources.positions[i], sources.weights[i]);
        }
        // Interpolating costs about as much as two sources.
        const std::size_t cells = tile.columns * tile.rows;
        if (far.weights.size() * nodes.size() * nodes.size() + 2 * cells >= far.weights.size() * cells) {
            sumAtCells(sources, tile, out);
            return;
        }
        sumAtCells(near, tile, out);
        const Tile own{0, 0, tile.columns, tile.rows};
        nodes.addInRows(nodes.inColumns(sumAtNodes(far, tile), nodes.size(), own), own, out);
    }

private:
    /// The point that lies so many cells into a tile.
    Vec3 within(const Tile& tile, double columns, double rows) const {
        return grid.at(static_cast<double>(tile.column) + columns, static_cast<double>(tile.row) + rows);
    }

    bool isFar(Vec3 source, const Tile& tile) const {
        const Vec3 first = within(tile, 0, 0);
        const Vec3 last = within(tile, tileSide, tileSide);
        Vec3 nearest;
        for (int axis = 0; axis < 3; ++axis) {
            nearest[axis] = std::clamp(source[axis], std::min(first[axis], last[axis]),
                                       std::max(first[axis], last[axis]));
        }
        return distance(source, nearest) > side;
    }

    void sumAtCells(const WeightedSources& some, const Tile& tile, TileValues out) const {
        if (some.weights.empty()) {
            std::ranges::fill(out, Complex());
            return;
        }
        std::array<Probe, tileSide> probes;
        for (std::size_t column = 0; column < tile.columns; ++column) {
            probes[column].position = within(tile, static_cast<double>(column), 0);
        }
        for (std::size_t row = 0; row < tile.rows; ++row) {
            const double down = within(tile, 0, static_cast<double>(row))[grid.down];
            for (Probe& probe : probes) {
                probe.position[grid.down] = down;
            }
            waves::superpose(some.positions, some.weights, wavelength, {probes.data(), tile.columns},
                             out.subspan(row * tileSide, tile.columns));
        }
    }

    waves::Sheet<Complex> sumAtNodes(const WeightedSources& some, const Tile& tile) const {
        waves::Sheet<Complex> sums(nodes.size(), nodes.size());
        std::vector<Probe> probes(nodes.size());
        for (std::size_t across = 0; across < nodes.size(); ++across) {
            for (std::size_t down = 0; down < nodes.size(); ++down) {
                probes[down].position = within(tile, nodes.places()[across], nodes.places()[down]);
            }
            waves::superpose(some.positions, some.weights, wavelength, probes,
                             {sums.row(across), nodes.size()});
        }
        return sums;
    }

    WeightedSources sources;
    double wavelength;
    PlaneGrid grid;
    /// The longer side of a whole tile, in metres.
    double side;
    /// In cells from a tile's corner.
    AxisNodes nodes;
};

} // namespace

std::unique_ptr<const PlaneWaves> freePlane(WeightedSources sources, double k, const PlaneGrid& grid) {
    return std::make_unique<FreePlane>(std::move(sources), k, grid);
}

} // namespace hushfield
