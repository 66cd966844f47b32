#pragma once

#include <hushfield/support/units.h>

#include <span>
#include <vector>

// The vectorised inner loops of fields on a plane.
namespace hushfield::waves {

/// The loops work on whole blocks of this many rows, and of this many complex numbers in a row.
inline constexpr std::size_t blockSide = 8;

constexpr std::size_t inWholeBlocks(std::size_t count) {
    return (count + blockSide - 1) / blockSide * blockSide;
}

/// A matrix, row by row, with zeros up to whole blocks.
template <typename Value>
struct Sheet {
    Sheet(std::size_t rows, std::size_t columns)
        : stride(inWholeBlocks(columns)), values(inWholeBlocks(rows) * stride) {}

    Value* row(std::size_t index) { return values.data() + index * stride; }
    const Value* row(std::size_t index) const { return values.data() + index * stride; }

    std::size_t stride;
    std::vector<Value> values;
};

struct ProductShape {
    std::size_t rows = 0;
    std::size_t inner = 0;
    std::size_t columns = 0;
};

/// Adds to `out` the product of `left`, from its row `firstRow` on, and `right`. Rows of `out` are as far
/// apart as those of `right`.
void addProduct(const Sheet<double>& left, std::size_t firstRow, const Sheet<Complex>& right,
                const ProductShape& shape, Complex* out);

/// Images on one axis at `first`, `first + step` and so on, each `loss` times as strong as the one before.
struct ImageRun {
    double first = 0;
    double step = 0;
    double strength = 1;
    double loss = 1;
    int count = 0;
};

/// Fills out[i] with the sum over all images of strength e^{-rate (image - places[i])^2}. The places are
/// whole blocks, and each run leads away from them.
void sumGaussians(std::span<const ImageRun> runs, Complex rate, std::span<const double> places, Complex* out);

/// Turns powers into decibels, no further from 0 than floorDb.
void toDecibels(std::span<float> powers);

} // namespace hushfield::waves
