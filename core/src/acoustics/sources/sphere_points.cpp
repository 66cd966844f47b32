#include "acoustics/sources/sphere_points.h"

#include <algorithm>

namespace hushfield {

namespace {

std::vector<Vec3> repulsion(const std::vector<Vec3>& points) {
    std::vector<Vec3> forces(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            const Vec3 apart = points[i] - points[j];
            const double square = dot(apart, apart);
            const Vec3 push = (1 / (square * std::sqrt(square))) * apart;
            forces[i] = forces[i] + push;
            forces[j] = forces[j] - push;
        }
    }
    return forces;
}

/// Turns the first point to the top and its nearest neighbour towards +x, which is easier to build.
void standUpright(std::vector<Vec3>& points) {
    if (points.size() < 3) {
        return;
    }
    const Vec3 z = points.front();
    const Vec3 nearest =
        *std::ranges::max_element(points.begin() + 1, points.end(), {}, [&](Vec3 p) { return dot(p, z); });
    const Vec3 y = normalized(cross(z, nearest));
    const Vec3 x = cross(y, z);
    for (Vec3& point : points) {
        point = {dot(point, x), dot(point, y), dot(point, z)};
    }
}

} // namespace

std::vector<Vec3> spreadOverSphere(Vec3 center, double radius, int count, const Job& job) {
    std::vector<Vec3> points(count);
    for (int i = 0; i < count; ++i) {
        points[i] = fibonacciDirection(i, count);
    }
    // Descent with momentum. The stiffness grows as count^1.5, and the rounds are held to a fixed cost.
    const double step = 2 / std::pow(count, 1.5);
    const int rounds = static_cast<int>(std::min(500.0, 8e6 / count / count));
    std::vector<Vec3> velocities(count);
    for (int round = 0; round < rounds; ++round) {
        job.check();
        const std::vector<Vec3> forces = repulsion(points);
        for (int i = 0; i < count; ++i) {
            const Vec3 velocity = 0.9 * velocities[i] + step * forces[i];
            velocities[i] = velocity - dot(velocity, points[i]) * points[i];
            points[i] = normalized(points[i] + velocities[i]);
        }
    }
    standUpright(points);
    for (Vec3& point : points) {
        point = center + radius * point;
    }
    return points;
}

} // namespace hushfield
