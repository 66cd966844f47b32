#include "acoustics/planes/plane_kernels.h"

#include "support/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "acoustics/planes/plane_kernels.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file again for each target.
#include "acoustics/vector_phasors.h"

#include <hwy/contrib/algo/transform-inl.h>
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace hushfield::waves::HWY_NAMESPACE {
namespace {

/// Four rows by two vectors at a time, whose sums all stay in registers.
void addProductLanes(const Sheet<double>& left, std::size_t firstRow, const Sheet<Complex>& right,
                     const ProductShape& shape, Complex* out) {
    constexpr std::size_t height = 4;
    const std::size_t lanes = hn::Lanes(Tag());
    const std::size_t stride = 2 * right.stride;
    const std::size_t leftStride = left.stride;
    for (std::size_t column = 0; column < 2 * shape.columns; column += 2 * lanes) {
        for (std::size_t row = 0; row < shape.rows; row += height) {
            double* const sums = reinterpret_cast<double*>(out) + row * stride + column;
            std::array<Vector, 2 * height> sum;
            HWY_UNROLL(8)
            for (std::size_t i = 0; i < sum.size(); ++i) {
                sum[i] = hn::LoadU(Tag(), sums + i / 2 * stride + i % 2 * lanes);
            }
            const double* const factors = left.row(firstRow + row);
            const double* terms = reinterpret_cast<const double*>(right.row(0)) + column;
            for (std::size_t term = 0; term < shape.inner; ++term, terms += stride) {
                const Vector first = hn::LoadU(Tag(), terms);
                const Vector second = hn::LoadU(Tag(), terms + lanes);
                HWY_UNROLL(4)
                for (std::size_t i = 0; i < height; ++i) {
                    const Vector factor = all(factors[i * leftStride + term]);
                    sum[2 * i] = hn::MulAdd(factor, first, sum[2 * i]);
                    sum[2 * i + 1] = hn::MulAdd(factor, second, sum[2 * i + 1]);
                }
            }
            HWY_UNROLL(8)
            for (std::size_t i = 0; i < sum.size(); ++i) {
                hn::StoreU(sum[i], Tag(), sums + i / 2 * stride + i % 2 * lanes);
            }
        }
    }
}

/// scale e^{-rate x}, but never so small that a product of three is subnormal, and slow.
HWY_INLINE Phasors decayed(double scale, Complex rate, Vector x) {
    const Vector size = hn::Exp(Tag(), hn::Max(hn::Mul(x, all(-rate.real())), all(-150)));
    return delayedPhasor(hn::Mul(size, all(scale)), hn::Mul(x, all(rate.imag() / (2 * pi))));
}

void sumGaussiansLanes(std::span<const ImageRun> runs, Complex rate, std::span<const double> places,
                       Complex* out) {
    std::fill_n(out, places.size(), Complex());
    for (const ImageRun& run : runs) {
        if (run.count <= 0) {
            continue;
        }
        // The exponent is quadratic, so the ratio of neighbours changes by one factor from each to the next.
        const Phasors change = decayed(1, rate, all(2 * run.step * run.step));
        for (std::size_t i = 0; i < places.size(); i += hn::Lanes(Tag())) {
            const Vector apart = hn::Sub(all(run.first), hn::LoadU(Tag(), places.data() + i));
            Phasors term = decayed(run.strength, rate, hn::Mul(apart, apart));
            auto* const sums = reinterpret_cast<double*>(out + i);
            Phasors sum;
            hn::LoadInterleaved2(Tag(), sums, sum.real, sum.imaginary);
            if (run.count > 1) {
                Phasors ratio =
                    decayed(run.loss, rate, hn::MulAdd(apart, all(2 * run.step), all(run.step * run.step)));
                for (int image = 1; image < run.count; ++image) {
                    sum = {hn::Add(sum.real, term.real), hn::Add(sum.imaginary, term.imaginary)};
                    term = times(term, ratio);
                    ratio = times(ratio, change);
                }
            }
            hn::StoreInterleaved2(hn::Add(sum.real, term.real), hn::Add(sum.imaginary, term.imaginary), Tag(),
                                  sums);
        }
    }
}

void toDecibelsLanes(std::span<float> powers) {
    const hn::ScalableTag<float> tag;
    const auto least = static_cast<float>(fromDb(2 * floorDb));
    hn::Transform(tag, powers.data(), powers.size(), [&](auto lanes, auto power) HWY_ATTR {
        const auto db =
            hn::Mul(hn::Log10(lanes, hn::Clamp(power, hn::Set(lanes, least / 2), hn::Set(lanes, 2 / least))),
                    hn::Set(lanes, 10));
        return hn::Clamp(db, hn::Set(lanes, floorDb), hn::Set(lanes, -floorDb));
    });
}

} // namespace
} // namespace hushfield::waves::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hushfield::waves {

HWY_EXPORT(addProductLanes);
HWY_EXPORT(sumGaussiansLanes);
HWY_EXPORT(toDecibelsLanes);

void addProduct(const Sheet<double>& left, std::size_t firstRow, const Sheet<Complex>& right,
                const ProductShape& shape, Complex* out) {
    HWY_DYNAMIC_DISPATCH(addProductLanes)(left, firstRow, right, shape, out);
}

void sumGaussians(std::span<const ImageRun> runs, Complex rate, std::span<const double> places,
                  Complex* out) {
    HWY_DYNAMIC_DISPATCH(sumGaussiansLanes)(runs, rate, places, out);
}

void toDecibels(std::span<float> powers) {
    HWY_DYNAMIC_DISPATCH(toDecibelsLanes)(powers);
}

} // namespace hushfield::waves
#endif
