#include "acoustics/sources/kernel_lattice.h"

#include <algorithm>

namespace hushfield {

namespace {

/// Of the peak. What a Gaussian holds below this level is 4e-5 of its whole.
constexpr double negligibleValue = 1e-5;
/// In steps. A sample this near a node is on it.
constexpr double onNode = 1e-3;

struct AxisSamples {
    double extent = 0;
    double distinct = 1;
    double medianGap = 0;
    /// The mean gap if all are alike, allowing for rounded coordinates. Else 0.
    double evenGap = 0;
};

AxisSamples samplesAlong(const std::vector<WeightedPoint>& samples, int axis) {
    std::vector<double> values(samples.size());
    std::ranges::transform(samples, values.begin(),
                           [&](const auto& sample) { return sample.position[axis]; });
    std::ranges::sort(values);
    const double extent = values.back() - values.front();
    std::vector<double> gaps;
    for (std::size_t i = 1; i < values.size(); ++i) {
        if (values[i] - values[i - 1] > 1e-7 * extent) {
            gaps.push_back(values[i] - values[i - 1]);
        }
    }
    std::ranges::sort(gaps);
    if (gaps.empty()) {
        return {};
    }
    const auto count = static_cast<double>(gaps.size());
    return {extent, count + 1, gaps[gaps.size() / 2], gaps.back() < 1.05 * gaps.front() ? extent / count : 0};
}

template <typename Index, typename Visit>
void forEachIndex(const Index& low, const Index& high, const Visit& visit) {
    for (auto i = low[0]; i <= high[0]; ++i) {
        for (auto j = low[1]; j <= high[1]; ++j) {
            for (auto k = low[2]; k <= high[2]; ++k) {
                visit(Index{i, j, k});
            }
        }
    }
}

} // namespace

SampleSpacing sampleSpacing(const std::vector<WeightedPoint>& samples) {
    const AxisSamples x = samplesAlong(samples, 0);
    const AxisSamples y = samplesAlong(samples, 1);
    const AxisSamples z = samplesAlong(samples, 2);
    const auto count = static_cast<double>(samples.size());
    const double nodes = x.distinct * y.distinct * z.distinct;
    // A grid may have had its empty corners cut away.
    if (nodes <= 20 * count) {
        return {{x.medianGap, y.medianGap, z.medianGap},
                nodes == count ? x.evenGap * y.evenGap * z.evenGap : 0};
    }
    const double mean = std::cbrt(x.extent * y.extent * z.extent / count);
    return {{mean, mean, mean}};
}

KernelLattice::KernelLattice(const std::vector<WeightedPoint>& samples, const WeightedPoint& peak,
                             Vec3 spacing, std::size_t limit)
    : origin(peak.position), step(spacing) {
    for (const WeightedPoint& sample : samples) {
        if (std::abs(sample.weight) < negligibleValue * std::abs(peak.weight) || positions.size() > limit) {
            continue;
        }
        forEachIndex(indexBelow(sample.position), indexAbove(sample.position), [&](const Index& index) {
            if (numbers.try_emplace(index, static_cast<int>(positions.size())).second) {
                positions.push_back(positionOf(index));
            }
        });
    }
}

void KernelLattice::findNear(Vec3 point, double reach, std::vector<Neighbour>& found) const {
    found.clear();
    const Vec3 corner{reach, reach, reach};
    forEachIndex(indexAbove(point - corner), indexBelow(point + corner), [&](const Index& index) {
        const Vec3 apart = positionOf(index) - point;
        if (dot(apart, apart) >= reach * reach) {
            return;
        }
        if (const auto number = numbers.find(index); number != numbers.end()) {
            found.push_back({number->second, length(apart)});
        }
    });
}

std::size_t KernelLattice::IndexHash::operator()(const Index& index) const {
    const auto [i, j, k] = index;
    return (static_cast<std::size_t>(i) * 1009 + static_cast<std::size_t>(j)) * 1009 +
           static_cast<std::size_t>(k);
}

Vec3 KernelLattice::positionOf(const Index& index) const {
    const auto [i, j, k] = index;
    return origin + Vec3{static_cast<double>(i) * step.x, static_cast<double>(j) * step.y,
                         static_cast<double>(k) * step.z};
}

KernelLattice::Index KernelLattice::indexBelow(Vec3 point) const {
    const auto along = [&](int axis) {
        return static_cast<std::int64_t>(std::floor((point[axis] - origin[axis]) / step[axis] + onNode));
    };
    return {along(0), along(1), along(2)};
}

KernelLattice::Index KernelLattice::indexAbove(Vec3 point) const {
    const auto along = [&](int axis) {
        return static_cast<std::int64_t>(std::ceil((point[axis] - origin[axis]) / step[axis] - onNode));
    };
    return {along(0), along(1), along(2)};
}

} // namespace hushfield
