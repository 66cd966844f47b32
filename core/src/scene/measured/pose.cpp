#include "scene/measured/pose.h"

#include <hushfield/support/units.h>

#include <algorithm>
#include <tuple>

namespace hushfield {

Pose poseFacing(Vec3 position, Vec3 view, Vec3 up) {
    constexpr double noDirection = 1e-9;
    Pose pose{position};
    pose.view = length(view) > noDirection ? normalized(view) : pose.view;
    for (const Vec3 candidate : {up, Vec3{0, 0, 1}, Vec3{1, 0, 0}}) {
        if (const Vec3 across = candidate - dot(candidate, pose.view) * pose.view;
            length(across) > noDirection) {
            pose.up = normalized(across);
            break;
        }
    }
    return pose;
}

Pose carriedBy(const Pose& carrier, const Pose& local) {
    const auto turned = [&](Vec3 own) {
        return own.x * carrier.view + own.y * cross(carrier.up, carrier.view) + own.z * carrier.up;
    };
    return {carrier.position + turned(local.position), turned(local.view), turned(local.up), local.number};
}

double poseGap(const Pose& a, const Pose& b) {
    const double turn = std::max(distance(a.view, b.view), distance(a.up, b.up));
    return a.number != b.number ? HUGE_VAL
                                : std::max(distance(a.position, b.position) / samePoseMetres,
                                           turn / toRadians(samePoseDegrees));
}

std::optional<std::vector<int>> pairPoses(const std::vector<Pose>& wanted, const std::vector<Pose>& offered) {
    if (wanted.size() != offered.size()) {
        return std::nullopt;
    }
    std::vector<std::tuple<double, int, int>> candidates;
    for (int i = 0; i < std::ssize(wanted); ++i) {
        for (int j = 0; j < std::ssize(offered); ++j) {
            if (const double gap = poseGap(wanted[i], offered[j]); gap <= 1) {
                candidates.emplace_back(gap, i, j);
            }
        }
    }
    // The closest pairs first, so that a grid may be finer than the tolerance.
    std::ranges::sort(candidates);
    std::vector<int> partners(wanted.size(), -1);
    std::vector<bool> taken(offered.size());
    for (const auto& [gap, i, j] : candidates) {
        if (partners[i] < 0 && !taken[j]) {
            partners[i] = j;
            taken[j] = true;
        }
    }
    return std::ranges::count(partners, -1) == 0 ? std::optional(partners) : std::nullopt;
}

} // namespace hushfield
