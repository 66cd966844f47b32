#include "acoustics/arrival_kernels.h"

#include "support/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "acoustics/arrival_kernels.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file again for each target.
#include "acoustics/vector_phasors.h"

HWY_BEFORE_NAMESPACE();
namespace hushfield::waves::HWY_NAMESPACE {
namespace {

/// Arrivals are computed this many at a time in vectors, and then added to the axis one by one.
constexpr std::size_t arrivalBatch = 128;

template <typename Lanes, typename Points>
HWY_INLINE hn::Vec<Lanes> rangeOf(Lanes tag, const Points& sources, std::size_t i, Vec3 point) {
    using Real = hn::TFromD<Lanes>;
    const auto x = hn::Sub(hn::LoadU(tag, &sources.x[i]), hn::Set(tag, static_cast<Real>(point.x)));
    const auto y = hn::Sub(hn::LoadU(tag, &sources.y[i]), hn::Set(tag, static_cast<Real>(point.y)));
    const auto z = hn::Sub(hn::LoadU(tag, &sources.z[i]), hn::Set(tag, static_cast<Real>(point.z)));
    return hn::Max(hn::Sqrt(hn::MulAdd(x, x, hn::MulAdd(y, y, hn::Mul(z, z)))),
                   hn::Set(tag, static_cast<Real>(nearestDistance)));
}

/// 120 times the quintic B-spline at the three points on one side of an arrival that lies `u` towards them,
/// from the farthest inwards.
HWY_INLINE std::array<Vector, 3> splineSide(Vector u) {
    const auto polynomial = [&](const std::array<double, 6>& falling) HWY_ATTR {
        Vector sum = all(falling[0]);
        HWY_UNROLL(5)
        for (std::size_t i = 1; i < falling.size(); ++i) {
            sum = hn::MulAdd(sum, u, all(falling[i]));
        }
        return sum;
    };
    const Vector square = hn::Mul(u, u);
    return {hn::Mul(hn::Mul(square, square), u), polynomial({-5, 5, 10, 10, 5, 1}),
            polynomial({10, -20, -20, 20, 50, 26})};
}

void spreadSplines(const Sources& sources, SourceRun run, Vec3 point, const TimeAxis& axis, Complex* out) {
    std::array<std::array<double, arrivalBatch>, splineWidth> weights;
    std::array<double, 2 * arrivalBatch> phasors;
    std::array<double, arrivalBatch> wholes;
    const std::size_t mask = axis.size - 1;
    for (std::size_t first = run.first; first < run.last; first += arrivalBatch) {
        const std::size_t count = std::min(arrivalBatch, run.last - first);
        for (std::size_t i = 0; i < count; i += hn::Lanes(Tag())) {
            const Vector r = rangeOf(Tag(), sources, first + i, point);
            const auto [real, imaginary] =
                delayedPhasor(hn::Div(hn::LoadU(Tag(), &sources.strength[first + i]), r),
                              hn::Mul(r, all(axis.k / (2 * pi))));
            hn::StoreInterleaved2(real, imaginary, Tag(), &phasors[2 * i]);
            const Vector position = hn::Mul(r, all(axis.pointsPerMetre));
            const Vector whole = hn::Floor(position);
            hn::StoreU(whole, Tag(), &wholes[i]);
            const Vector past = hn::Sub(position, whole);
            const std::array before = splineSide(hn::Sub(all(1), past));
            const std::array after = splineSide(past);
            HWY_UNROLL(3)
            for (std::size_t j = 0; j < before.size(); ++j) {
                hn::StoreU(before[j], Tag(), &weights[j][i]);
                hn::StoreU(after[j], Tag(), &weights[splineWidth - 1 - j][i]);
            }
        }
        const hn::CappedTag<double, 2> pair;
        for (std::size_t i = 0; i < count; ++i) {
            const auto start = static_cast<std::size_t>(static_cast<std::int64_t>(wholes[i]) - 2) & mask;
            auto* const at = reinterpret_cast<double*>(out + start);
            for (std::size_t part = 0; part < 2; part += hn::Lanes(pair)) {
                const auto phasor = hn::LoadU(pair, &phasors[2 * i + part]);
                HWY_UNROLL(6)
                for (std::size_t j = 0; j < splineWidth; ++j) {
                    double* const sum = at + 2 * j + part;
                    hn::StoreU(hn::MulAdd(hn::Set(pair, weights[j][i]), phasor, hn::LoadU(pair, sum)), pair,
                               sum);
                }
            }
        }
    }
}

void spreadTriangles(const FaintSources& sources, SourceRun run, Vec3 point, const TimeAxis& axis,
                     std::complex<float>* out) {
    const hn::CappedTag<float, widestVector> tag;
    const hn::RebindToSigned<decltype(tag)> integers;
    const auto each = [&](double value) HWY_ATTR { return hn::Set(tag, static_cast<float>(value)); };
    const auto turnsPerMetre = each(axis.k / (2 * pi));
    const auto pointsPerMetre = each(axis.pointsPerMetre);
    const auto mask = hn::Set(integers, static_cast<std::int32_t>(axis.size - 1));
    std::array<float, 4 * arrivalBatch> shares;
    std::array<std::int32_t, arrivalBatch> starts;
    for (std::size_t first = run.first; first < run.last; first += arrivalBatch) {
        const std::size_t count = std::min(arrivalBatch, run.last - first);
        for (std::size_t i = 0; i < count; i += hn::Lanes(tag)) {
            const auto r = rangeOf(tag, sources, first + i, point);
            // As delayedPhasor(), with a series that is true to -70 dB.
            const auto turns = hn::Mul(r, turnsPerMetre);
            const auto rest = hn::Sub(turns, hn::Round(turns));
            const auto square = hn::Mul(rest, rest);
            const auto series = [&](int last) HWY_ATTR {
                auto sum = each(halfTurnSeries[last]);
                HWY_UNROLL(4)
                for (int n = last - 2; n >= 0; n -= 2) {
                    sum = hn::MulAdd(sum, square, each(halfTurnSeries[n]));
                }
                return sum;
            };
            const auto cosine = series(8);
            const auto sine = hn::Mul(series(7), rest);
            const auto amplitude = hn::Div(hn::LoadU(tag, &sources.strength[first + i]), r);
            const auto real = hn::Mul(amplitude, hn::MulSub(cosine, cosine, hn::Mul(sine, sine)));
            const auto imaginary = hn::Mul(hn::Add(amplitude, amplitude), hn::Mul(sine, cosine));
            const auto position = hn::Mul(r, pointsPerMetre);
            const auto whole = hn::Floor(position);
            const auto past = hn::Sub(position, whole);
            hn::StoreU(hn::And(hn::ConvertTo(integers, whole), mask), integers, &starts[i]);
            hn::StoreInterleaved4(hn::NegMulAdd(past, real, real), hn::NegMulAdd(past, imaginary, imaginary),
                                  hn::Mul(past, real), hn::Mul(past, imaginary), tag, &shares[4 * i]);
        }
        const hn::CappedTag<float, 4> four;
        for (std::size_t i = 0; i < count; ++i) {
            auto* const at = reinterpret_cast<float*>(out + starts[i]);
            for (std::size_t part = 0; part < 4; part += hn::Lanes(four)) {
                hn::StoreU(hn::Add(hn::LoadU(four, at + part), hn::LoadU(four, &shares[4 * i + part])), four,
                           at + part);
            }
        }
    }
}

} // namespace
} // namespace hushfield::waves::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hushfield::waves {

HWY_EXPORT(spreadSplines);
HWY_EXPORT(spreadTriangles);

FaintSources::FaintSources(const Sources& padded)
    : x(padded.x.begin(), padded.x.end()), y(padded.y.begin(), padded.y.end()),
      z(padded.z.begin(), padded.z.end()), strength(padded.strength.begin(), padded.strength.end()) {}

void spreadArrivals(const Sources& sources, SourceRun run, Vec3 point, const TimeAxis& axis, Complex* out) {
    HWY_DYNAMIC_DISPATCH(spreadSplines)(sources, run, point, axis, out);
}

void spreadArrivals(const FaintSources& sources, SourceRun run, Vec3 point, const TimeAxis& axis,
                    std::complex<float>* out) {
    HWY_DYNAMIC_DISPATCH(spreadTriangles)(sources, run, point, axis, out);
}

} // namespace hushfield::waves
#endif
