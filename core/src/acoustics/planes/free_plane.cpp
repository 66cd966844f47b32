#include "acoustics/planes/free_plane.h"

#include "acoustics/planes/axis_nodes.h"
#include "acoustics/wave_kernels.h"

#include <numeric>

namespace hushfield {
namespace {

/// The interpolation's error, relative to one source's field.
constexpr double planeTolerance = 1e-11;

/// For a wave that turns by `radians` from one side of a tile to the other.
std::size_t nodesForWave(double radians) {
    std::size_t count = 0;
    // Chebyshev's coefficient n is at most 2 (radians / 4)^n / n!.
    for (double coefficient = 2; coefficient > planeTolerance && count < tileSide;) {
        coefficient *= radians / 4 / static_cast<double>(++count);
    }
    return count;
}

/// The nodes of a tile, and the sides of a tile that a source must keep from it for them to follow its 1 / r.
struct Sampling {
    AxisNodes nodes;
    double nearest = 0;
};

/// The coarsest first.
std::vector<Sampling> samplingsFor(double radians) {
    std::array<double, tileSide> cells{};
    std::iota(cells.begin(), cells.end(), 0.0);
    std::vector<Sampling> samplings;
    std::size_t count = std::max<std::size_t>(16, nodesForWave(radians));
    do {
        // The error falls with each node by the size of the Bernstein ellipse that reaches to the source.
        const double ellipse = std::pow(planeTolerance, -1.0 / static_cast<double>(count));
        samplings.push_back({{cells, count}, (ellipse - 1 / ellipse) / 4});
        count += waves::blockSide;
    } while (count <= tileSide / 2);
    return samplings;
}

class FreePlane final : public PlaneWaves {
public:
    FreePlane(WeightedSources all, double k, const PlaneGrid& cells)
        : sources(std::move(all)), wavelength(2 * pi / k), grid(cells),
          side(tileSide * std::max(std::abs(grid.columnStep), std::abs(grid.rowStep))),
          samplings(samplingsFor(k * side)) {}

    void fill(const Tile& tile, TileValues out) const override {
        std::ranges::fill(out, Complex());
        const Tile own{0, 0, tile.columns, tile.rows};
        const std::size_t cells = tile.columns * tile.rows;
        WeightedSources left = sources;
        for (const auto& [nodes, nearest] : samplings) {
            WeightedSources near;
            WeightedSources far;
            for (std::size_t i = 0; i < left.positions.size(); ++i) {
                const bool isFar = distanceFrom(tile, left.positions[i]) > nearest * side;
                (isFar ? far : near).add(left.positions[i], left.weights[i]);
            }
            // Interpolating from sixteen nodes costs about as much as one source.
            if (far.weights.size() * (cells - std::min(cells, nodes.size() * nodes.size())) >
                cells * nodes.size() / 16) {
                nodes.addInRows(nodes.inColumns(sumAtNodes(far, nodes, tile), nodes.size(), own), own, out);
                left = std::move(near);
            }
        }
        addAtCells(left, tile, out);
    }

private:
    /// The point that lies so many cells into a tile.
    Vec3 within(const Tile& tile, double columns, double rows) const {
        return grid.at(static_cast<double>(tile.column) + columns, static_cast<double>(tile.row) + rows);
    }

    double distanceFrom(const Tile& tile, Vec3 source) const {
        const Vec3 first = within(tile, 0, 0);
        const Vec3 last = within(tile, tileSide, tileSide);
        Vec3 nearest;
        for (int axis = 0; axis < 3; ++axis) {
            nearest[axis] = std::clamp(source[axis], std::min(first[axis], last[axis]),
                                       std::max(first[axis], last[axis]));
        }
        return distance(source, nearest);
    }

    void addAtCells(const WeightedSources& some, const Tile& tile, TileValues out) const {
        if (some.weights.empty()) {
            return;
        }
        std::array<Probe, tileSide> probes;
        std::array<Complex, tileSide> sums;
        for (std::size_t column = 0; column < tile.columns; ++column) {
            probes[column].position = within(tile, static_cast<double>(column), 0);
        }
        for (std::size_t row = 0; row < tile.rows; ++row) {
            const double down = within(tile, 0, static_cast<double>(row))[grid.down];
            for (Probe& probe : probes) {
                probe.position[grid.down] = down;
            }
            waves::superpose(some.positions, some.weights, wavelength, {probes.data(), tile.columns}, sums);
            for (std::size_t column = 0; column < tile.columns; ++column) {
                out[row * tileSide + column] += sums[column];
            }
        }
    }

    waves::Sheet<Complex> sumAtNodes(const WeightedSources& some, const AxisNodes& nodes,
                                     const Tile& tile) const {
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
    /// Their nodes are in cells from a tile's corner.
    std::vector<Sampling> samplings;
};

} // namespace

std::unique_ptr<const PlaneWaves> freePlane(WeightedSources sources, double k, const PlaneGrid& grid) {
    return std::make_unique<FreePlane>(std::move(sources), k, grid);
}

} // namespace hushfield
