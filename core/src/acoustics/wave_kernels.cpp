#include "acoustics/wave_kernels.h"

#include "support/vector_targets.h"

#include <array>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "acoustics/wave_kernels.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file again for each target.
#include "acoustics/vector_phasors.h"

HWY_BEFORE_NAMESPACE();
namespace hushfield::waves::HWY_NAMESPACE {
namespace {

/// Stores a whole vector, or as much of it as fits before `end`.
HWY_INLINE void storePhasors(const Phasors& values, Complex* at, const Complex* end) {
    if (at + hn::Lanes(Tag()) <= end) {
        hn::StoreInterleaved2(values.real, values.imaginary, Tag(), reinterpret_cast<double*>(at));
        return;
    }
    std::array<Complex, widestVector> last;
    hn::StoreInterleaved2(values.real, values.imaginary, Tag(), reinterpret_cast<double*>(last.data()));
    std::copy_n(last.begin(), end - at, at);
}

/// From a vector of sources to a probe.
struct Ways {
    /// 1 / r
    Vector spreading;
    /// By how much each is shorter than `reach`, the way from the origin.
    Vector lead;
    double reach;

    /// A phase is that from the origin, whose rounding all sources share, plus that of the path difference.
    HWY_INLINE Vector turns(double turnsPerMetre) const {
        const Vector shared = all(reach * turnsPerMetre);
        return hn::NegMulAdd(lead, all(turnsPerMetre), hn::Sub(shared, hn::Round(shared)));
    }
};

HWY_INLINE Ways waysTo(Vec3 probe, double reach, const Sources& sources, std::size_t i) {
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
    return {hn::Mul(inverse, sum), hn::Mul(squares, hn::Mul(inverse, r)), reach};
}

// In both of these a vector may pass the end of its row, where a later one overwrites it.
void radiateToProbes(const Sources& sources, Vec3 origin, double turnsPerMetre, std::span<const Probe> probes,
                     std::span<Complex> out) {
    // A batch of amplitudes and turns first: with the series, their chain is too long for one to overlap the
    // next.
    constexpr std::size_t batch = 128;
    std::array<double, batch + 2 * widestVector> amplitudes{};
    std::array<double, batch + 2 * widestVector> turns{};
    std::size_t waiting = 0;
    Complex* at = out.data();
    const Complex* const end = at + probes.size() * sources.count;
    const auto storeBatch = [&]() HWY_ATTR {
        for (std::size_t i = 0; i < waiting; i += hn::Lanes(Tag())) {
            storePhasors(delayedPhasor(hn::LoadU(Tag(), &amplitudes[i]), hn::LoadU(Tag(), &turns[i])), at + i,
                         end);
        }
        at += std::exchange(waiting, 0);
    };
    for (const Probe& probe : probes) {
        const Vec3 point = probe.position - origin;
        const double reach = std::max(length(point), nearestDistance);
        for (std::size_t i = 0; i < sources.count; i += hn::Lanes(Tag())) {
            const Ways ways = waysTo(point, reach, sources, i);
            hn::StoreU(ways.spreading, Tag(), &amplitudes[waiting]);
            hn::StoreU(ways.turns(turnsPerMetre), Tag(), &turns[waiting]);
            waiting += std::min(hn::Lanes(Tag()), sources.count - i);
            if (waiting >= batch) {
                storeBatch();
            }
        }
    }
    storeBatch();
}

void radiateOverGrid(const Sources& sources, Vec3 point, double speed, const FrequencyGrid& grid,
                     std::span<Complex> out) {
    // Each frequency's path is the last one's turned by one step, but so many steps add up rounding.
    constexpr int longestRun = 32;
    const std::size_t lanes = hn::Lanes(Tag());
    const Complex* end = out.data() + grid.count * sources.count;
    const double reach = std::max(length(point), nearestDistance);
    for (int first = 0; first < grid.count; first += longestRun) {
        for (std::size_t vector = (sources.count + lanes - 1) / lanes; vector-- > 0;) {
            const Ways ways = waysTo(point, reach, sources, vector * lanes);
            const Phasors step = delayedPhasor(all(1), ways.turns(grid.step / speed));
            Phasors path =
                delayedPhasor(ways.spreading, ways.turns((grid.first + first * grid.step) / speed));
            for (int bin = first; bin < std::min(grid.count, first + longestRun); ++bin) {
                storePhasors(path, out.data() + bin * sources.count + vector * lanes, end);
                path = times(path, step);
            }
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
            const auto [real, imaginary] = delayedPhasor(hn::Div(all(1), r), hn::Mul(r, turnsPerMetre));
            const Vector weightReal = all(weights[i].real());
            const Vector weightImaginary = all(weights[i].imag());
            sumReal = hn::MulAdd(real, weightReal, hn::NegMulAdd(imaginary, weightImaginary, sumReal));
            sumImaginary = hn::MulAdd(real, weightImaginary, hn::MulAdd(imaginary, weightReal, sumImaginary));
        }
        storePhasors({sumReal, sumImaginary}, out.data() + first, out.data() + probes.size());
    }
}

Complex sumArrivals(const Sources& sources, Vec3 point, double k) {
    const Vector turnsPerMetre = all(k / (2 * pi));
    Vector realSum = all(0);
    Vector imaginarySum = all(0);
    for (std::size_t i = 0; i < sources.count; i += hn::Lanes(Tag())) {
        const Vector r = rayTo(sources, i, point).r;
        const auto [real, imaginary] =
            delayedPhasor(hn::Div(load(sources.strength, i), r), hn::Mul(r, turnsPerMetre));
        realSum = hn::Add(realSum, real);
        imaginarySum = hn::Add(imaginarySum, imaginary);
    }
    return {total(realSum), total(imaginarySum)};
}

} // namespace
} // namespace hushfield::waves::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hushfield::waves {

HWY_EXPORT(radiateToProbes);
HWY_EXPORT(radiateOverGrid);
HWY_EXPORT(superposeLanes);
HWY_EXPORT(sumArrivals);

void Sources::add(Vec3 position, double sourceStrength) {
    x.push_back(position.x);
    y.push_back(position.y);
    z.push_back(position.z);
    strength.push_back(sourceStrength);
    ++count;
}

void Sources::resize(std::size_t sources) {
    for (std::vector<double>* values : {&x, &y, &z, &strength}) {
        values->reserve(inWholeVectors(sources));
        values->resize(sources);
    }
    count = sources;
}

void Sources::set(std::size_t index, Vec3 position, double sourceStrength) {
    x[index] = position.x;
    y[index] = position.y;
    z[index] = position.z;
    strength[index] = sourceStrength;
}

void Sources::pad() {
    while (x.size() % widestVector != 0) {
        add({x.back(), y.back(), z.back()}, 0);
        --count;
    }
}

void radiate(const Sources& sources, Vec3 origin, double turnsPerMetre, std::span<const Probe> probes,
             std::span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(radiateToProbes)(sources, origin, turnsPerMetre, probes, out);
}

void radiate(const Sources& sources, Vec3 point, double speed, const FrequencyGrid& grid,
             std::span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(radiateOverGrid)(sources, point, speed, grid, out);
}

void superpose(std::span<const Vec3> sources, std::span<const Complex> weights, double wavelength,
               std::span<const Probe> probes, std::span<Complex> out) {
    HWY_DYNAMIC_DISPATCH(superposeLanes)(sources, weights, wavelength, probes, out);
}

Complex sumAt(const Sources& sources, Vec3 point, double k) {
    return HWY_DYNAMIC_DISPATCH(sumArrivals)(sources, point, k);
}

} // namespace hushfield::waves
#endif
