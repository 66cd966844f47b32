#pragma once

#include "acoustics/planes/plane_kernels.h"
#include "acoustics/planes/plane_waves.h"

namespace hushfield {

/// The places on one axis at which a smooth field is computed, and how its values there give those at the
/// cells. A field at the nodes of two axes is a sheet with a row for each node across.
class AxisNodes {
public:
    /// `count` Chebyshev points from the first cell to the last, or the cells themselves if they are no more.
    AxisNodes(std::span<const double> cells, std::size_t count);

    const std::vector<double>& places() const { return nodes; }
    std::size_t size() const { return nodes.size(); }

    /// For the axis across: the field in a tile's columns, with a row for each of `nodesDown`.
    waves::Sheet<Complex> inColumns(const waves::Sheet<Complex>& atNodes, std::size_t nodesDown,
                                    const Tile& tile) const;
    /// For the axis down: adds the field at the tile's cells, given what inColumns() made.
    void addInRows(const waves::Sheet<Complex>& columns, const Tile& tile, TileValues out) const;

private:
    std::vector<double> nodes;
    /// A row for each cell.
    waves::Sheet<double> weights;
};

} // namespace hushfield
