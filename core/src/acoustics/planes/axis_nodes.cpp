#include "acoustics/planes/axis_nodes.h"

#include <algorithm>

namespace hushfield {

AxisNodes::AxisNodes(std::span<const double> cells, std::size_t count)
    : nodes(std::min(count, cells.size())), weights(cells.size(), nodes.size()) {
    if (nodes.size() == cells.size()) {
        for (std::size_t i = 0; i < cells.size(); ++i) {
            nodes[i] = cells[i];
            weights.row(i)[i] = 1;
        }
        return;
    }
    for (std::size_t i = 0; i < count; ++i) {
        const double angle = pi * static_cast<double>(i) / static_cast<double>(count - 1);
        nodes[i] = std::lerp(cells.front(), cells.back(), (1 - std::cos(angle)) / 2);
    }
    // The barycentric formula.
    for (std::size_t cell = 0; cell < cells.size(); ++cell) {
        const std::span row(weights.row(cell), count);
        const auto on = std::ranges::find(nodes, cells[cell]);
        if (on != nodes.end()) {
            row[on - nodes.begin()] = 1;
            continue;
        }
        double sum = 0;
        for (std::size_t i = 0; i < count; ++i) {
            row[i] = (i % 2 == 0 ? 1 : -1) * (i == 0 || i == count - 1 ? 0.5 : 1) / (cells[cell] - nodes[i]);
            sum += row[i];
        }
        std::ranges::transform(row, row.begin(), [scale = 1 / sum](double weight) { return scale * weight; });
    }
}

waves::Sheet<Complex> AxisNodes::inColumns(const waves::Sheet<Complex>& atNodes, std::size_t nodesDown,
                                           const Tile& tile) const {
    waves::Sheet<Complex> byColumn(tile.columns, nodesDown);
    waves::addProduct(weights, tile.column, atNodes, {tile.columns, size(), nodesDown}, byColumn.row(0));
    waves::Sheet<Complex> byNode(nodesDown, tileSide);
    for (std::size_t node = 0; node < nodesDown; ++node) {
        for (std::size_t column = 0; column < tile.columns; ++column) {
            byNode.row(node)[column] = byColumn.row(column)[node];
        }
    }
    return byNode;
}

void AxisNodes::addInRows(const waves::Sheet<Complex>& columns, const Tile& tile, TileValues out) const {
    waves::addProduct(weights, tile.row, columns, {tile.rows, size(), tile.columns}, out.data());
}

} // namespace hushfield
