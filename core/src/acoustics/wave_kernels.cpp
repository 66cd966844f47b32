#include "acoustics/wave_kernels.h"

#include "acoustics/spherical_waves.h"
#include "acoustics/vector_targets.h"

#include <hwy/aligned_allocator.h>

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "acoustics/wave_kernels.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file again for each target.
#include "acoustics/vector_phasors.h"

HWY_BEFORE_NAMESPACE();
namespace hushfield::waves::HWY_NAMESPACE {
namespace {

HWY_INLINE Vector load(const std::vector<double>& values, std::size_t index) {
    return hn::LoadU(Tag(), values.data() + index);
}

HWY_INLINE Vector dotOf(Vector ax, Vector ay, Vector az, Vector bx, Vector by, Vector bz) {
    return hn::MulAdd(ax, bx, hn::MulAdd(ay, by, hn::Mul(az, bz)));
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
    const double reach = std::max(length(probe), nearestDistance);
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

void superposeLanes(std::span<const Vec3> sources, std::span<const Complex> weights, double wavelength,
                    std::span<const Probe> probes, std::span<Complex> out) {
    const Vector turnsPerMetre = all(1 / wavelength);
    for (std::size_t first = 0; first < probes.size(); first += hn::Lanes(Tag())) {
        const auto gather = [&](int axis) HWY_ATTR {
            std::array<double, widestVector> lanes{};
            for (std::size_t i = 0; i < hn::Lanes(Tag()); ++i) {
                lanes[i] = probes[std::min(first + i, probes.size() - 1)].position[axis];
            }
            return hn::LoadU(Tag(), lanes.data());
        };
        const Vector x = gather(0);
        const Vector y = gather(1);
        const Vector z = gather(2);
        Vector sumReal = all(0);
        Vector sumImaginary = all(0);
        const auto distanceTo = [&](std::size_t source) HWY_ATTR {
            const Vec3 at = source < sources.size() ? sources[source] : Vec3{};
            const Vector dx = hn::Sub(x, all(at.x));
            const Vector dy = hn::Sub(y, all(at.y));
            const Vector dz = hn::Sub(z, all(at.z));
            return hn::Max(hn::Sqrt(dotOf(dx, dy, dz, dx, dy, dz)), all(nearestDistance));
        };
        // Each slow square root starts two sources ahead, so that the series never waits for it.
        Vector next = distanceTo(0);
        Vector afterNext = distanceTo(1);
        for (std::size_t i = 0; i < sources.size(); ++i) {
            const Vector r = next;
            next = afterNext;
            afterNext = distanceTo(i + 2);
            Vector real;
            Vector imaginary;
            delayedPhasor(hn::Div(all(1), r), hn::Mul(r, turnsPerMetre), real, imaginary);
            const Vector weightReal = all(weights[i].real());
            const Vector weightImaginary = all(weights[i].imag());
            sumReal = hn::MulAdd(real, weightReal, hn::NegMulAdd(imaginary, weightImaginary, sumReal));
            sumImaginary = hn::MulAdd(real, weightImaginary, hn::MulAdd(imaginary, weightReal, sumImaginary));
        }
        storePhasors(sumReal, sumImaginary, out.data() + first, out.data() + probes.size());
    }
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

Complex sumArrivals(const Sources& sources, Vec3 point, double k) {
    const Vector turnsPerMetre = all(k / (2 * pi));
    Vector realSum = all(0);
    Vector imaginarySum = all(0);
    for (std::size_t i = 0; i < sources.count; i += hn::Lanes(Tag())) {
        const Vector r = rayTo(sources, i, point).r;
        Vector real;
        Vector imaginary;
        delayedPhasor(hn::Div(load(sources.strength, i), r), hn::Mul(r, turnsPerMetre), real, imaginary);
        realSum = hn::Add(realSum, real);
        imaginarySum = hn::Add(imaginarySum, imaginary);
    }
    return {total(realSum), total(imaginarySum)};
}

using ByDegree = std::array<Vector, highestDegree + 2>;

/// Calls use(n, cosine term, sine term) with the solid harmonics r^n Q_n^m(cos theta) {cos, sin}(m phi), in
/// the order of an expansion. Q is normalised as Schmidt's, so that P_n(cos angle) is a plain sum over m.
template <typename Use>
HWY_INLINE void forEachHarmonic(Vector x, Vector y, Vector z, Vector squaredRadius, int degree, Use use) {
    Vector cosine = all(1);
    Vector sine = all(0);
    for (int m = 0; m <= degree; ++m) {
        const LegendreStep* step = legendreSteps(m);
        Vector previous = all(0);
        Vector legendre = all(step->fromLast);
        for (int n = m; n <= degree; ++n) {
            use(n, hn::Mul(legendre, cosine), hn::Mul(legendre, sine));
            ++step;
            const Vector older = hn::Mul(hn::Mul(all(step->fromOlder), squaredRadius), previous);
            previous = legendre;
            legendre = hn::MulSub(hn::Mul(all(step->fromLast), z), legendre, older);
        }
        const Vector turned = hn::NegMulAdd(sine, y, hn::Mul(cosine, x));
        sine = hn::MulAdd(cosine, y, hn::Mul(sine, x));
        cosine = turned;
    }
}

/// Continues real[0] + i imaginary[0] = e^{-ikr} / r to -ik h_n(kr), the outgoing spherical Hankel function.
HWY_INLINE void raiseHankel(Vector inverseKr, int degree, ByDegree& real, ByDegree& imaginary) {
    real[1] = hn::MulSub(inverseKr, real[0], imaginary[0]);
    imaginary[1] = hn::MulAdd(inverseKr, imaginary[0], real[0]);
    for (int n = 1; n < degree; ++n) {
        const Vector factor = hn::Mul(all(2 * n + 1), inverseKr);
        real[n + 1] = hn::MulSub(factor, real[n], real[n - 1]);
        imaginary[n + 1] = hn::MulSub(factor, imaginary[n], imaginary[n - 1]);
    }
}

void expandSources(const Sources& sources, Vec3 center, double nearest, double k, int degree,
                   std::span<Complex> coefficients, std::vector<std::size_t>& tooNear) {
    const auto storage = hwy::AllocateAligned<double>(2 * coefficients.size() * widestVector);
    std::fill_n(storage.get(), 2 * coefficients.size() * widestVector, 0.0);
    auto* const sums = reinterpret_cast<Vector*>(storage.get());
    ByDegree real;
    ByDegree imaginary;
    for (std::size_t i = 0; i < sources.count; i += hn::Lanes(Tag())) {
        const Ray ray = rayTo(sources, i, center);
        const auto isNear = hn::Lt(ray.r, all(nearest));
        std::array<std::uint8_t, widestVector> nearBits{};
        hn::StoreMaskBits(Tag(), isNear, nearBits.data());
        for (std::size_t lane = 0; nearBits[0] >> lane != 0 && i + lane < sources.count; ++lane) {
            if ((nearBits[0] >> lane & 1) != 0) {
                tooNear.push_back(i + lane);
            }
        }
        const Vector inverse = hn::Div(all(1), hn::Max(ray.r, all(nearest)));
        delayedPhasor(hn::IfThenZeroElse(isNear, hn::Mul(load(sources.strength, i), inverse)),
                      hn::Mul(ray.r, all(k / (2 * pi))), real[0], imaginary[0]);
        raiseHankel(hn::Mul(inverse, all(1 / k)), degree, real, imaginary);
        Vector* sum = sums;
        forEachHarmonic(hn::Mul(ray.x, inverse), hn::Mul(ray.y, inverse), hn::Mul(ray.z, inverse), all(1),
                        degree, [&](int n, Vector cosine, Vector sine) HWY_ATTR {
                            sum[0] = hn::MulAdd(real[n], cosine, sum[0]);
                            sum[1] = hn::MulAdd(imaginary[n], cosine, sum[1]);
                            sum[2] = hn::MulAdd(real[n], sine, sum[2]);
                            sum[3] = hn::MulAdd(imaginary[n], sine, sum[3]);
                            sum += 4;
                        });
    }
    for (std::size_t i = 0; i < coefficients.size(); ++i) {
        coefficients[i] += Complex(total(sums[2 * i]), total(sums[2 * i + 1]));
    }
}

/// (2n + 1) j_n(x) / x^n, which has no singularity: a power series for the top two, then downwards.
HWY_INLINE void regularRadials(Vector squaredX, int degree, ByDegree& radial) {
    for (int n = degree; n <= degree + 1; ++n) {
        radial[n] = all(1);
        for (int term = 8 + degree / 2; term > 0; --term) {
            const Vector ratio = hn::Mul(squaredX, all(0.5 / (term * (2 * n + 2 * term + 1))));
            radial[n] = hn::NegMulAdd(ratio, radial[n], all(1));
        }
    }
    for (int n = degree; n > 0; --n) {
        const Vector factor = hn::Mul(squaredX, all(1.0 / ((2 * n + 1) * (2 * n + 3))));
        radial[n - 1] = hn::NegMulAdd(factor, radial[n + 1], radial[n]);
    }
    double scale = 1;
    for (int n = 1; n <= degree; ++n) {
        scale /= 2 * n - 1;
        radial[n] = hn::Mul(radial[n], all(scale));
    }
}

/// The regular waves at one vector of points.
HWY_INLINE void regularWaves(std::span<const Vec3> points, double k, int degree, Vector* wave) {
    std::array<std::array<double, widestVector>, 3> coordinates{};
    for (std::size_t lane = 0; lane < points.size(); ++lane) {
        for (int axis = 0; axis < 3; ++axis) {
            coordinates[axis][lane] = k * points[lane][axis];
        }
    }
    const Vector x = hn::LoadU(Tag(), coordinates[0].data());
    const Vector y = hn::LoadU(Tag(), coordinates[1].data());
    const Vector z = hn::LoadU(Tag(), coordinates[2].data());
    const Vector squared = dotOf(x, y, z, x, y, z);
    ByDegree radial;
    regularRadials(squared, degree, radial);
    forEachHarmonic(x, y, z, squared, degree, [&](int n, Vector cosine, Vector sine) HWY_ATTR {
        *wave++ = hn::Mul(radial[n], cosine);
        *wave++ = hn::Mul(radial[n], sine);
    });
}

void evaluateExpansions(std::span<const Complex> coefficients, double k, int degree,
                        std::span<const Vec3> points, std::span<Complex> out) {
    const std::size_t waveCount = coefficientCount(degree);
    const auto storage = hwy::AllocateAligned<double>(waveCount * widestVector);
    auto* const wave = reinterpret_cast<Vector*>(storage.get());
    const std::size_t expansions = coefficients.size() / waveCount;
    for (std::size_t first = 0; first < points.size(); first += hn::Lanes(Tag())) {
        const std::size_t count = std::min(hn::Lanes(Tag()), points.size() - first);
        regularWaves(points.subspan(first, count), k, degree, wave);
        for (std::size_t expansion = 0; expansion < expansions; ++expansion) {
            const Complex* coefficient = coefficients.data() + expansion * waveCount;
            std::array<Vector, 4> sum{all(0), all(0), all(0), all(0)};
            for (std::size_t i = 0; i < waveCount; i += 2) {
                sum[0] = hn::MulAdd(all(coefficient[i].real()), wave[i], sum[0]);
                sum[1] = hn::MulAdd(all(coefficient[i].imag()), wave[i], sum[1]);
                sum[2] = hn::MulAdd(all(coefficient[i + 1].real()), wave[i + 1], sum[2]);
                sum[3] = hn::MulAdd(all(coefficient[i + 1].imag()), wave[i + 1], sum[3]);
            }
            std::array<Complex, widestVector> values;
            hn::StoreInterleaved2(hn::Add(sum[0], sum[2]), hn::Add(sum[1], sum[3]), Tag(),
                                  reinterpret_cast<double*>(values.data()));
            for (std::size_t lane = 0; lane < count; ++lane) {
                out[(first + lane) * expansions + expansion] += values[lane];
            }
        }
    }
}

} // namespace
} // namespace hushfield::waves::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hushfield::waves {

HWY_EXPORT(radiateRows);
HWY_EXPORT(superposeLanes);
HWY_EXPORT(sumArrivals);
HWY_EXPORT(expandSources);
HWY_EXPORT(evaluateExpansions);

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

void superpose(std::span<const Vec3> sources, std::span<const Complex> weights, double wavelength,
               std::span<const Probe> probes, std::span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(superposeLanes)(sources, weights, wavelength, probes, out);
}

Complex sumAt(const Sources& sources, Vec3 point, double k) {
    return HWY_DYNAMIC_DISPATCH(sumArrivals)(sources, point, k);
}

std::vector<std::size_t> expand(const Sources& sources, Vec3 center, double nearest, double k, int degree,
                                std::span<Complex> coefficients) {
    std::vector<std::size_t> tooNear;
    HWY_DYNAMIC_DISPATCH(expandSources)(sources, center, nearest, k, degree, coefficients, tooNear);
    return tooNear;
}

void evaluate(std::span<const Complex> coefficients, double k, int degree, std::span<const Vec3> points,
              std::span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(evaluateExpansions)(coefficients, k, degree, points, out);
}

} // namespace hushfield::waves
#endif
