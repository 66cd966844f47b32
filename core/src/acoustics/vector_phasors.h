// What the vectorised loops share. Like them, it is compiled once for each instruction set.
#if defined(HUSHFIELD_VECTOR_PHASORS) == defined(HWY_TARGET_TOGGLE)
#ifdef HUSHFIELD_VECTOR_PHASORS
#undef HUSHFIELD_VECTOR_PHASORS
#else
#define HUSHFIELD_VECTOR_PHASORS
#endif

#include "acoustics/wave_kernels.h"

#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace hushfield::waves::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, widestVector>;
using Vector = hn::Vec<Tag>;

HWY_INLINE Vector all(double value) {
    return hn::Set(Tag(), value);
}

HWY_INLINE Vector load(const std::vector<double>& values, std::size_t index) {
    return hn::LoadU(Tag(), values.data() + index);
}

HWY_INLINE Vector dotOf(Vector ax, Vector ay, Vector az, Vector bx, Vector by, Vector bz) {
    return hn::MulAdd(ax, bx, hn::MulAdd(ay, by, hn::Mul(az, bz)));
}

HWY_INLINE double total(Vector values) {
    return hn::GetLane(hn::SumOfLanes(Tag(), values));
}

/// The way from a point to a vector of sources.
struct Ray {
    Vector x;
    Vector y;
    Vector z;
    Vector r;
};

HWY_INLINE Ray rayTo(const Sources& sources, std::size_t i, Vec3 from) {
    const Vector x = hn::Sub(load(sources.x, i), all(from.x));
    const Vector y = hn::Sub(load(sources.y, i), all(from.y));
    const Vector z = hn::Sub(load(sources.z, i), all(from.z));
    return {x, y, z, hn::Max(hn::Sqrt(dotOf(x, y, z, x, y, z)), all(nearestDistance))};
}

/// pi^n / n! with the signs of the series of cos(pi t), at even n, and of -sin(pi t), at odd n.
/// For |t| <= 1/2, the first term left out is below 1e-16.
inline constexpr std::array<double, 22> halfTurnSeries = [] {
    std::array<double, 22> series{1};
    for (std::size_t n = 1; n < series.size(); ++n) {
        series[n] = series[n - 1] * (n % 2 == 1 ? -pi : pi) / static_cast<double>(n);
    }
    return series;
}();

/// The same to 1e-16 in 17 terms, by Chebyshev's economisation: each higher power is taken out with the
/// Chebyshev polynomial that it leads.
inline constexpr std::array<double, 22> economisedSeries = [] {
    std::array<std::array<double, 22>, 22> chebyshev{{{1}, {0, 2}}}; // of 2t
    for (std::size_t n = 2; n < chebyshev.size(); ++n) {
        for (std::size_t power = 0; power <= n; ++power) {
            chebyshev[n][power] = (power > 0 ? 4 * chebyshev[n - 1][power - 1] : 0) - chebyshev[n - 2][power];
        }
    }
    std::array<double, 22> series = halfTurnSeries;
    for (std::size_t n = series.size() - 1; n > 16; --n) {
        const double share = series[n] / chebyshev[n][n];
        for (std::size_t power = 0; power <= n; ++power) {
            series[power] -= share * chebyshev[n][power];
        }
    }
    return series;
}();

struct Phasors {
    Vector real;
    Vector imaginary;
};

HWY_INLINE Phasors times(const Phasors& a, const Phasors& b) {
    return {hn::NegMulAdd(a.imaginary, b.imaginary, hn::Mul(a.real, b.real)),
            hn::MulAdd(a.imaginary, b.real, hn::Mul(a.real, b.imaginary))};
}

/// amplitude e^{-2 pi i turns}. Counted in turns, a phase is reduced without any rounding.
HWY_INLINE Phasors delayedPhasor(Vector amplitude, Vector turns) {
    const Vector rest = hn::Sub(turns, hn::Round(turns));
    const Vector square = hn::Mul(rest, rest);
    const Vector fourth = hn::Mul(square, square);
    // Every fourth term from `last` down: four short chains run side by side where two long ones would wait.
    const auto chain = [&](int last) HWY_ATTR {
        Vector sum = all(economisedSeries[last]);
        HWY_UNROLL(5)
        for (int n = last - 4; n >= 0; n -= 4) {
            sum = hn::MulAdd(sum, fourth, all(economisedSeries[n]));
        }
        return sum;
    };
    const Vector cosine = hn::MulAdd(chain(14), square, chain(16));
    const Vector sine = hn::Mul(hn::MulAdd(chain(15), square, chain(13)), rest);
    return {hn::Mul(amplitude, hn::Mul(hn::Sub(cosine, sine), hn::Add(cosine, sine))),
            hn::Mul(hn::Add(amplitude, amplitude), hn::Mul(sine, cosine))};
}

} // namespace hushfield::waves::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
