#include "acoustics/wave_kernels.h"

#include <array>

// Without fused multiply-add these two gain little, and each target compiles this file once more.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "acoustics/wave_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace hushfield::waves::HWY_NAMESPACE {
namespace {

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

/// pi^n / n! with the signs of the series of cos(pi t), at even n, and of -sin(pi t), at odd n.
/// For |t| <= 1/2, the first term left out is below 1e-16.
constexpr std::array<double, 22> halfTurnSeries = [] {
    std::array<double, 22> series{1};
    for (std::size_t n = 1; n < series.size(); ++n) {
        series[n] = series[n - 1] * (n % 2 == 1 ? -pi : pi) / static_cast<double>(n);
    }
    return series;
}();

/// amplitude e^{-2 pi i turns}. Counted in turns, a phase is reduced without any rounding.
HWY_INLINE void delayedPhasor(Vector amplitude, Vector turns, Vector& real, Vector& imaginary) {
    const Vector rest = hn::Sub(turns, hn::Round(turns));
    const Vector square = hn::Mul(rest, rest);
    Vector cosine = all(halfTurnSeries[20]);
    Vector sine = all(halfTurnSeries[21]);
    HWY_UNROLL(10)
    for (int n = 18; n >= 0; n -= 2) {
        cosine = hn::MulAdd(cosine, square, all(halfTurnSeries[n]));
        sine = hn::MulAdd(sine, square, all(halfTurnSeries[n + 1]));
    }
    sine = hn::Mul(sine, rest);
    real = hn::Mul(amplitude, hn::Mul(hn::Sub(cosine, sine), hn::Add(cosine, sine)));
    imaginary = hn::Mul(hn::Add(amplitude, amplitude), hn::Mul(sine, cosine));
}

/// Stores a whole vector, or as much of it as fits before `end`.
HWY_INLINE void storePhasors(Vector real, Vector imaginary, Complex* at, const Complex* end) {
    if (at + hn::Lanes(Tag()) <= end) {
        hn::StoreInterleaved2(real, imaginary, Tag(), reinterpret_cast<double*>(at));
        return;
    }
    std::array<Complex, widestVector> last;
    hn::StoreInterleaved2(real, imaginary, Tag(), reinterpret_cast<double*>(last.data()));
    std::copy_n(last.begin(), end - at, at);
}

/// May write past the row, up to `end`: the next row overwrites that.
HWY_INLINE void radiateRow(const Sources& sources, Vec3 probe, double turnsPerMetre, Complex* row,
                           const Complex* end) {
    // A phase is that from the origin, whose rounding all sources share, plus that of the path difference.
    const double reach = length(probe);
    const Vector fromOrigin = all(reach * turnsPerMetre);
    const Vector sharedTurns = hn::Sub(fromOrigin, hn::Round(fromOrigin));
    for (std::size_t i = 0; i < sources.count; i += hn::Lanes(Tag())) {
        const Vector x = load(sources.x, i);
        const Vector y = load(sources.y, i);
        const Vector z = load(sources.z, i);
        const Vector dx = hn::Sub(all(probe.x), x);
        const Vector dy = hn::Sub(all(probe.y), y);
        const Vector dz = hn::Sub(all(probe.z), z);
        const Vector r = hn::Max(hn::Sqrt(dotOf(dx, dy, dz, dx, dy, dz)), all(nearestDistance));
        // reach - r = (reach^2 - r^2) / (reach + r), in which nothing cancels.
        const Vector squares =
            dotOf(x, y, z, hn::Add(all(probe.x), dx), hn::Add(all(probe.y), dy), hn::Add(all(probe.z), dz));
        const Vector sum = hn::Add(r, all(reach));
        const Vector inverse = hn::Div(all(1), hn::Mul(r, sum));
        const Vector lead = hn::Mul(squares, hn::Mul(inverse, r));
        Vector real;
        Vector imaginary;
        delayedPhasor(hn::Mul(inverse, sum), hn::NegMulAdd(lead, all(turnsPerMetre), sharedTurns), real,
                      imaginary);
        storePhasors(real, imaginary, row + i, end);
    }
}

void radiateRows(const Sources& sources, Vec3 origin, double speed, const FrequencyGrid& grid,
                 std::span<const Probe> probes, std::span<Complex> out) {
    Complex* row = out.data();
    const Complex* end = row + grid.count * probes.size() * sources.count;
    for (int i = 0; i < grid.count; ++i) {
        const double turnsPerMetre = (grid.first + i * grid.step) / speed;
        for (const Probe& probe : probes) {
            radiateRow(sources, probe.position - origin, turnsPerMetre, row, end);
            row += sources.count;
        }
    }
}

} // namespace
} // namespace hushfield::waves::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hushfield::waves {

HWY_EXPORT(radiateRows);

void Sources::add(Vec3 position, double sourceStrength) {
    x.push_back(position.x);
    y.push_back(position.y);
    z.push_back(position.z);
    strength.push_back(sourceStrength);
    ++count;
}

void Sources::pad() {
    while (x.size() % widestVector != 0) {
        add({x.back(), y.back(), z.back()}, 0);
        --count;
    }
}

void radiate(const Sources& sources, Vec3 origin, double speed, const FrequencyGrid& grid,
             std::span<const Probe> probes, std::span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(radiateRows)(sources, origin, speed, grid, probes, out);
}

} // namespace hushfield::waves
#endif
