#pragma once

#include <hushfield/support/vec3.h>

#include <optional>
#include <vector>

namespace hushfield {

/// Where a loudspeaker or a microphone stood during a measurement, and which way it faced.
struct Pose {
    Vec3 position;
    /// Of unit length, and at right angles.
    Vec3 view{1, 0, 0};
    Vec3 up{0, 0, 1};
    /// Tells apart those of one measurement, whose positions a file may leave at zero.
    int number = 0;
};

/// How far a tracker's readings of one pose may lie apart.
inline constexpr double samePoseMetres = 0.005;
inline constexpr double samePoseDegrees = 2;

/// `view` and `up` may have any length. What they leave open faces along +x, upright.
Pose poseFacing(Vec3 position, Vec3 view, Vec3 up);
/// A pose that is given in the frame of `carrier`, whose x is its view and whose z is its up.
Pose carriedBy(const Pose& carrier, const Pose& local);
/// The difference of two poses, in tolerances: up to 1 they count as the same.
double poseGap(const Pose& a, const Pose& b);

/// For each of `wanted`, the index of its own in `offered`: the nearest, and of equals the next in order.
/// Nothing unless all pair off.
std::optional<std::vector<int>> pairPoses(const std::vector<Pose>& wanted, const std::vector<Pose>& offered);

} // namespace hushfield
