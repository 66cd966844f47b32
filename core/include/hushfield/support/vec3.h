#pragma once

#include <cmath>

namespace hushfield {

/// A point or a direction in metres: right-handed, z up. Not Eigen's, so that light headers stay light.
struct Vec3 {
    double x = 0;
    double y = 0;
    double z = 0;

    constexpr double& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
    constexpr double operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
    bool operator==(const Vec3&) const = default;
};

constexpr Vec3 operator+(Vec3 a, Vec3 b) {
    return {a.x + b.x, a.y + b.y, a.z + b.z};
}
constexpr Vec3 operator-(Vec3 a, Vec3 b) {
    return {a.x - b.x, a.y - b.y, a.z - b.z};
}
constexpr Vec3 operator*(double scale, Vec3 a) {
    return {scale * a.x, scale * a.y, scale * a.z};
}
constexpr Vec3 operator/(Vec3 a, double divisor) {
    return {a.x / divisor, a.y / divisor, a.z / divisor};
}
constexpr double dot(Vec3 a, Vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}
constexpr Vec3 cross(Vec3 a, Vec3 b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline double length(Vec3 a) {
    return std::sqrt(dot(a, a));
}
inline double distance(Vec3 a, Vec3 b) {
    return length(a - b);
}
inline Vec3 normalized(Vec3 a) {
    return a / length(a);
}

/// Point `index` of `count` spread evenly over the unit sphere, on a Fibonacci lattice about the z axis.
inline Vec3 fibonacciDirection(int index, int count) {
    constexpr double goldenTurn = 10.166407384630519; // pi (1 + sqrt 5)
    const double z = 1 - (2.0 * index + 1) / count;
    const double ring = std::sqrt(1 - z * z);
    const double angle = goldenTurn * (index + 0.5);
    return {ring * std::cos(angle), ring * std::sin(angle), z};
}

} // namespace hushfield
