#include "support/matrix_products.h"

#include "support/vector_targets.h"

#include <array>
#include <type_traits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/matrix_products.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace hushfield::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::ScalableTag<double>;
using Index = std::ptrdiff_t;
using ComplexView = MatrixView<const std::complex<double>>;

/// The doubles in one element.
template <typename Scalar>
constexpr Index partsOf = std::is_same_v<Scalar, double> ? 1 : 2;

/// `Height` vectors of `Width` columns, whose sums all stay in registers. A complex column is summed as two:
/// against the real parts of `right`, and against the imaginary ones.
template <Index Height, Index Width, typename Tag, typename Scalar>
HWY_INLINE void multiplyTile(Tag tag, const MatrixProduct<Scalar>& product, Index row, Index column) {
    constexpr Index parts = partsOf<Scalar>;
    constexpr auto lanes = static_cast<Index>(hn::MaxLanes(Tag()));
    std::array<hn::Vec<Tag>, Height * Width * parts> sums;
    HWY_UNROLL(12)
    for (std::size_t i = 0; i < sums.size(); ++i) {
        sums[i] = hn::Zero(tag);
    }
    const auto* const left = reinterpret_cast<const double*>(&product.left(row, 0));
    const auto* const right = reinterpret_cast<const double*>(&product.right(0, column));
    const Index leftStep = parts * product.left.columnStride;
    const Index rightStep = parts * product.right.rowStride;
    const Index rightAcross = parts * product.right.columnStride;
    for (Index term = 0; term < product.left.columns; ++term) {
        std::array<hn::Vec<Tag>, Height> values;
        HWY_UNROLL(3)
        for (Index i = 0; i < Height; ++i) {
            values[i] = hn::LoadU(tag, left + term * leftStep + i * lanes);
        }
        HWY_UNROLL(4)
        for (Index j = 0; j < Width * parts; ++j) {
            const auto factor = hn::Set(tag, right[term * rightStep + j / parts * rightAcross + j % parts]);
            HWY_UNROLL(3)
            for (Index i = 0; i < Height; ++i) {
                sums[j * Height + i] = hn::MulAdd(values[i], factor, sums[j * Height + i]);
            }
        }
    }
    HWY_UNROLL(4)
    for (Index j = 0; j < Width; ++j) {
        auto* const out = reinterpret_cast<double*>(&product.out(row, column + j));
        HWY_UNROLL(3)
        for (Index i = 0; i < Height; ++i) {
            auto sum = sums[j * parts * Height + i];
            if constexpr (parts == 2) {
                const auto signs = hn::OddEven(hn::Set(tag, 1), hn::Set(tag, -1));
                sum = hn::MulAdd(hn::Reverse2(tag, sums[(2 * j + 1) * Height + i]), signs, sum);
            }
            hn::StoreU(sum, tag, out + i * lanes);
        }
    }
}

/// All columns of `Height` vectors of rows.
template <Index Height, typename Tag, typename Scalar>
void multiplyStrip(Tag tag, const MatrixProduct<Scalar>& product, Index row) {
    constexpr Index width = 4 / partsOf<Scalar>;
    Index column = 0;
    for (; column + width <= product.out.columns; column += width) {
        multiplyTile<Height, width>(tag, product, row, column);
    }
    for (; column < product.out.columns; ++column) {
        multiplyTile<Height, 1>(tag, product, row, column);
    }
}

template <typename Scalar>
void multiplyPlainly(const MatrixProduct<Scalar>& product) {
    for (Index column = 0; column < product.out.columns; ++column) {
        for (Index row = 0; row < product.out.rows; ++row) {
            Scalar sum = 0;
            for (Index term = 0; term < product.left.columns; ++term) {
                sum += product.left(row, term) * product.right(term, column);
            }
            product.out(row, column) = sum;
        }
    }
}

template <typename Tag, typename Scalar>
void multiplyIn(Tag tag, const MatrixProduct<Scalar>& product) {
    constexpr Index each = static_cast<Index>(hn::MaxLanes(Tag())) / partsOf<Scalar>;
    const Index rows = product.out.rows;
    if constexpr (each > 0) {
        if (rows >= each && product.left.columns > 0) {
            // The last strip overlaps the one before it, and so needs no remainder.
            Index row = 0;
            for (; rows >= 3 * each && rows - row > each; row += 3 * each) {
                multiplyStrip<3>(tag, product, std::min(row, rows - 3 * each));
            }
            for (; row < rows; row += each) {
                multiplyStrip<1>(tag, product, std::min(row, rows - each));
            }
            return;
        }
    }
    multiplyPlainly(product);
}

void multiplyReal(const MatrixProduct<double>& product) {
    multiplyIn(Doubles(), product);
}

void multiplyComplex(const MatrixProduct<std::complex<double>>& product) {
    multiplyIn(Doubles(), product);
}

void sumProductsInLanes(ComplexView a, ComplexView b, std::complex<double>* sums, double* powers) {
    const Doubles tag;
    const auto lanes = static_cast<Index>(hn::Lanes(tag));
    const Index whole = a.rows / lanes * lanes;
    for (Index column = 0; column < a.columns; ++column) {
        const Index own = b.columns == 1 ? 0 : column;
        auto realSum = hn::Zero(tag);
        auto imaginarySum = hn::Zero(tag);
        auto powerSum = hn::Zero(tag);
        for (Index row = 0; row < whole; row += lanes) {
            std::array<hn::Vec<Doubles>, 2> x;
            std::array<hn::Vec<Doubles>, 2> y;
            hn::LoadInterleaved2(tag, reinterpret_cast<const double*>(&a(row, column)), x[0], x[1]);
            hn::LoadInterleaved2(tag, reinterpret_cast<const double*>(&b(row, own)), y[0], y[1]);
            const auto real = hn::NegMulAdd(x[1], y[1], hn::Mul(x[0], y[0]));
            const auto imaginary = hn::MulAdd(x[1], y[0], hn::Mul(x[0], y[1]));
            realSum = hn::Add(realSum, real);
            imaginarySum = hn::Add(imaginarySum, imaginary);
            powerSum = hn::Add(powerSum, hn::MulAdd(real, real, hn::Mul(imaginary, imaginary)));
        }
        std::complex<double> sum;
        double power = 0;
        if (whole > 0) {
            sum = {hn::GetLane(hn::SumOfLanes(tag, realSum)), hn::GetLane(hn::SumOfLanes(tag, imaginarySum))};
            power = hn::GetLane(hn::SumOfLanes(tag, powerSum));
        }
        for (Index row = whole; row < a.rows; ++row) {
            const std::complex<double> term = a(row, column) * b(row, own);
            sum += term;
            power += std::norm(term);
        }
        sums[column] = sum;
        powers[column] += power;
    }
}

} // namespace
} // namespace hushfield::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hushfield {

HWY_EXPORT(multiplyReal);
HWY_EXPORT(multiplyComplex);
HWY_EXPORT(sumProductsInLanes);

void multiply(const MatrixProduct<double>& product) {
    HWY_DYNAMIC_DISPATCH(multiplyReal)(product);
}

void multiply(const MatrixProduct<std::complex<double>>& product) {
    HWY_DYNAMIC_DISPATCH(multiplyComplex)(product);
}

void sumProductsDown(MatrixView<const std::complex<double>> a, MatrixView<const std::complex<double>> b,
                     std::complex<double>* sums, double* powers) {
    HWY_DYNAMIC_DISPATCH(sumProductsInLanes)(a, b, sums, powers);
}

} // namespace hushfield
#endif
