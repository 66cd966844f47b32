#pragma once

#include <hushfield/support/vec3.h>

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace hushfield {

// How the source's forcing is spread in space: the paper's sigma. Positions are relative to the source.

struct PointProfile {
    bool operator==(const PointProfile&) const = default;
};

struct GaussianProfile {
    double width = 0.01; ///< the paper's d
    bool operator==(const GaussianProfile&) const = default;
};

struct SincProfile {
    double radius = 0.1; ///< the paper's d
    bool operator==(const SincProfile&) const = default;
};

struct ShellProfile {
    double radius = 0.1; ///< the paper's r_0
    /// Plays the shell on this many loudspeakers.
    std::optional<int> count;
    bool operator==(const ShellProfile&) const = default;
};

/// Sigma at rising radii, and zero beyond the last.
struct RadialProfile {
    std::vector<double> radii;
    std::vector<double> values;
    bool operator==(const RadialProfile&) const = default;
};

enum class KernelShape { gaussian, sinc };

struct WeightedPoint {
    Vec3 position;
    double weight = 1;
    bool operator==(const WeightedPoint&) const = default;
};

struct KernelsProfile {
    KernelShape kernel = KernelShape::gaussian;
    double width = 0.01;
    std::vector<WeightedPoint> points;
    bool operator==(const KernelsProfile&) const = default;
};

/// A shape known at sample points, to which kernels are fitted.
struct SampledProfile {
    /// The CSV that the samples came from.
    std::string file;
    KernelShape kernel = KernelShape::gaussian;
    double width = 0.01;
    /// Each `weight` is the shape's value there. Shared, so that a scene is cheap to copy.
    std::shared_ptr<const std::vector<WeightedPoint>> samples;
    bool operator==(const SampledProfile& other) const;
};

using Profile = std::variant<PointProfile, GaussianProfile, SincProfile, ShellProfile, RadialProfile,
                             KernelsProfile, SampledProfile>;

/// The radius outside which the forcing is zero, or below 1e-14 of its peak.
double coreRadius(const Profile& profile);

} // namespace hushfield
