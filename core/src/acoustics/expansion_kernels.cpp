#include "acoustics/expansion_kernels.h"

#include "acoustics/spherical_waves.h"
#include "support/vector_targets.h"

#include <hwy/aligned_allocator.h>

#include <array>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "acoustics/expansion_kernels.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file again for each target.
#include "acoustics/vector_phasors.h"

HWY_BEFORE_NAMESPACE();
namespace hushfield::waves::HWY_NAMESPACE {
namespace {

using ByDegree = std::array<Vector, highestDegree + 2>;

/// A source's direction from the centre, and -ik h_n(kr), the outgoing spherical Hankel function of each
/// degree.
struct OutgoingWaves {
    Phasors across;
    Vector up;
    std::array<Phasors, highestDegree + 2> hankel;
};

HWY_INLINE void findOutgoing(const Sources& sources, std::size_t i, const Expansion& expansion,
                             OutgoingWaves& waves, std::vector<std::size_t>& tooNear) {
    const Ray ray = rayTo(sources, i, expansion.center);
    const auto isNear = hn::Lt(ray.r, all(expansion.nearest));
    std::array<std::uint8_t, widestVector> nearBits{};
    hn::StoreMaskBits(Tag(), isNear, nearBits.data());
    for (std::size_t lane = 0; nearBits[0] >> lane != 0 && i + lane < sources.count; ++lane) {
        if ((nearBits[0] >> lane & 1) != 0) {
            tooNear.push_back(i + lane);
        }
    }
    const Vector inverse = hn::Div(all(1), hn::Max(ray.r, all(expansion.nearest)));
    waves.across = {hn::Mul(ray.x, inverse), hn::Mul(ray.y, inverse)};
    waves.up = hn::Mul(ray.z, inverse);
    const Vector inverseKr = hn::Mul(inverse, all(1 / expansion.k));
    Phasors value = delayedPhasor(hn::IfThenZeroElse(isNear, hn::Mul(load(sources.strength, i), inverse)),
                                  hn::Mul(ray.r, all(expansion.k / (2 * pi))));
    Phasors lower{value.imaginary, hn::Neg(value.real)};
    for (int n = 0; n <= expansion.degree; ++n) {
        waves.hankel[n] = value;
        const Vector factor = hn::Mul(all(2 * n + 1), inverseKr);
        lower = std::exchange(value, {hn::MulSub(factor, value.real, lower.real),
                                      hn::MulSub(factor, value.imaginary, lower.imaginary)});
    }
}

/// Vectors of sources that go through the recurrences side by side, and share each sum's load and store.
constexpr std::size_t abreast = widestVector / hn::MaxLanes(Tag());

HWY_INLINE void addOutgoing(const std::array<OutgoingWaves, abreast>& waves, const LegendreSteps& steps,
                            int degree, Vector* sum) {
    std::array<Phasors, abreast> around;
    around.fill({all(1), all(0)});
    for (int m = 0; m <= degree; ++m) {
        std::array<Vector, abreast> previous;
        std::array<Vector, abreast> legendre;
        previous.fill(all(0));
        legendre.fill(all(steps[m][m].fromLast));
        for (int n = m; n <= degree; ++n, sum += 4) {
            std::array<Vector, 4> sums{sum[0], sum[1], sum[2], sum[3]};
            const LegendreStep step = steps[m][n + 1];
            HWY_UNROLL(8)
            for (std::size_t i = 0; i < abreast; ++i) {
                const Vector real = hn::Mul(legendre[i], waves[i].hankel[n].real);
                const Vector imaginary = hn::Mul(legendre[i], waves[i].hankel[n].imaginary);
                sums[0] = hn::MulAdd(real, around[i].real, sums[0]);
                sums[1] = hn::MulAdd(imaginary, around[i].real, sums[1]);
                sums[2] = hn::MulAdd(real, around[i].imaginary, sums[2]);
                sums[3] = hn::MulAdd(imaginary, around[i].imaginary, sums[3]);
                const Vector older = hn::Mul(all(step.fromOlder), previous[i]);
                previous[i] = legendre[i];
                legendre[i] = hn::MulSub(hn::Mul(all(step.fromLast), waves[i].up), legendre[i], older);
            }
            HWY_UNROLL(4)
            for (std::size_t i = 0; i < sums.size(); ++i) {
                sum[i] = sums[i];
            }
        }
        HWY_UNROLL(8)
        for (std::size_t i = 0; i < abreast; ++i) {
            around[i] = times(around[i], waves[i].across);
        }
    }
}

void expandSources(const Sources& sources, SourceRun run, const Expansion& expansion, int fullDegree,
                   std::span<Complex> coefficients, std::vector<std::size_t>& tooNear) {
    const std::size_t doubles = 2 * coefficientCount(expansion.degree) * hn::Lanes(Tag());
    const auto storage = hwy::AllocateAligned<double>(doubles);
    std::fill_n(storage.get(), doubles, 0.0);
    auto* sums = reinterpret_cast<Vector*>(storage.get());
    const LegendreSteps& steps = legendreSteps();
    std::array<OutgoingWaves, abreast> waves;
    for (std::size_t first = run.first; first < run.last; first += widestVector) {
        for (std::size_t i = 0; i < abreast; ++i) {
            findOutgoing(sources, first + i * hn::Lanes(Tag()), expansion, waves[i], tooNear);
        }
        addOutgoing(waves, steps, expansion.degree, sums);
    }
    Complex* order = coefficients.data();
    for (int m = 0; m <= expansion.degree; order += 2 * (fullDegree + 1 - m++)) {
        for (int i = 0; i < 2 * (expansion.degree + 1 - m); ++i, sums += 2) {
            order[i] += Complex(total(sums[0]), total(sums[1]));
        }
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
    // The solid harmonics r^n Q_n^m(cos theta) {cos, sin}(m phi). Q is normalised as Schmidt's, so that
    // P_n(cos angle) is a plain sum over m.
    const LegendreSteps& steps = legendreSteps();
    Phasors around{all(1), all(0)};
    for (int m = 0; m <= degree; ++m) {
        Vector previous = all(0);
        Vector legendre = all(steps[m][m].fromLast);
        for (int n = m; n <= degree; ++n) {
            const Vector size = hn::Mul(radial[n], legendre);
            *wave++ = hn::Mul(size, around.real);
            *wave++ = hn::Mul(size, around.imaginary);
            const Vector older = hn::Mul(hn::Mul(all(steps[m][n + 1].fromOlder), squared), previous);
            previous = legendre;
            legendre = hn::MulSub(hn::Mul(all(steps[m][n + 1].fromLast), z), legendre, older);
        }
        around = times(around, {x, y});
    }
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

HWY_EXPORT(expandSources);
HWY_EXPORT(evaluateExpansions);

void expand(const Sources& sources, SourceRun run, const Expansion& expansion, int fullDegree,
            std::span<Complex> coefficients, std::vector<std::size_t>& tooNear) {
    HWY_DYNAMIC_DISPATCH(expandSources)(sources, run, expansion, fullDegree, coefficients, tooNear);
}

void evaluate(std::span<const Complex> coefficients, double k, int degree, std::span<const Vec3> points,
              std::span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(evaluateExpansions)(coefficients, k, degree, points, out);
}

} // namespace hushfield::waves
#endif
