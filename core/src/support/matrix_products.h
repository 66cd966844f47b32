#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>

// Products of small dense matrices, with the instruction set chosen at run time. Eigen chooses its own when
// it is compiled, and so would use neither wide vectors nor fused multiply-add.
namespace hushfield {

/// A block of an Eigen matrix. `Scalar` may be const.
template <typename Scalar>
struct MatrixView {
    Scalar* data = nullptr;
    std::ptrdiff_t rows = 0;
    std::ptrdiff_t columns = 0;
    std::ptrdiff_t rowStride = 1;
    std::ptrdiff_t columnStride = 0;

    Scalar& operator()(std::ptrdiff_t row, std::ptrdiff_t column) const {
        return data[row * rowStride + column * columnStride];
    }
};

template <typename Scalar, typename Matrix>
MatrixView<Scalar> viewOf(Matrix& matrix) {
    return {matrix.data(), matrix.rows(), matrix.cols(), matrix.rowStride(), matrix.colStride()};
}

template <typename Scalar>
struct MatrixProduct {
    MatrixView<Scalar> out;
    MatrixView<const Scalar> left;
    MatrixView<const Scalar> right;
};

void multiply(const MatrixProduct<double>& product);
void multiply(const MatrixProduct<std::complex<double>>& product);

/// out = left * right, where `out` has its size already and overlaps neither. Only `right` may be a
/// transpose.
template <typename Out, typename Left, typename Right>
void multiplyInto(Out&& out, const Left& left, const Right& right) {
    using Scalar = Left::Scalar;
    multiply(
        MatrixProduct<Scalar>{viewOf<Scalar>(out), viewOf<const Scalar>(left), viewOf<const Scalar>(right)});
}

/// The same for the lower triangle of a square. What it leaves above the diagonal means nothing.
template <typename Out, typename Left, typename Right>
void multiplyIntoLower(Out&& out, const Left& left, const Right& right) {
    constexpr std::ptrdiff_t panel = 4;
    for (std::ptrdiff_t first = 0; first < out.cols(); first += panel) {
        const std::ptrdiff_t rest = out.cols() - first;
        const std::ptrdiff_t width = std::min(panel, rest);
        multiplyInto(out.block(first, first, rest, width), left.bottomRows(rest),
                     right.middleCols(first, width));
    }
}

/// For each column, sums[column] is the sum of a * b down it, and powers[column] gains that of |a * b|^2.
/// `b` may have one column for all.
void sumProductsDown(MatrixView<const std::complex<double>> a, MatrixView<const std::complex<double>> b,
                     std::complex<double>* sums, double* powers);

} // namespace hushfield
