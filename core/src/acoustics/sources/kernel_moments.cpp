#include "acoustics/sources/kernel_moments.h"

#include <Eigen/Cholesky>

namespace hushfield {

namespace {

constexpr int momentCount = 20;

/// The mean of each x^a y^b z^c, a + b + c <= 3, over a symmetric blob round `center`.
Eigen::VectorXd momentsOfBlob(Vec3 center, double variance) {
    const auto power = [&](int axis, int exponent) {
        const double x = center[axis];
        return std::array{1.0, x, x * x + variance, x * (x * x + 3 * variance)}[exponent];
    };
    Eigen::VectorXd moments(momentCount);
    int next = 0;
    for (int a = 0; a <= 3; ++a) {
        for (int b = 0; a + b <= 3; ++b) {
            for (int c = 0; a + b + c <= 3; ++c) {
                moments[next++] = power(0, a) * power(1, b) * power(2, c);
            }
        }
    }
    return moments;
}

} // namespace

void matchMoments(std::vector<WeightedPoint>& kernels, double variance,
                  const std::vector<WeightedPoint>& samples, double cellVolume) {
    double mass = 0;
    Vec3 center;
    for (const auto& [position, weight] : kernels) {
        mass += std::abs(weight);
        center = center + std::abs(weight) * position;
    }
    center = center / mass;
    double spread = 3 * variance;
    for (const auto& [position, weight] : kernels) {
        spread += std::abs(weight) / mass * dot(position - center, position - center);
    }
    const auto momentsAt = [&](Vec3 position, double ownVariance) {
        return momentsOfBlob((position - center) / std::sqrt(spread), ownVariance / spread);
    };

    Eigen::VectorXd missing = Eigen::VectorXd::Zero(momentCount);
    for (const auto& [position, value] : samples) {
        missing += cellVolume * value * momentsAt(position, 0);
    }
    // The ridge leaves out moments that these kernels can barely change, as across a line of them.
    Eigen::MatrixXd normal = 1e-5 * mass * Eigen::MatrixXd::Identity(momentCount, momentCount);
    for (const auto& [position, weight] : kernels) {
        const Eigen::VectorXd moments = momentsAt(position, variance);
        missing -= weight * moments;
        normal.noalias() += std::abs(weight) * moments * moments.transpose();
    }
    // Each weight moves in proportion to itself, so that nothing grows where the shape is empty.
    const Eigen::VectorXd correction = normal.llt().solve(missing);
    for (auto& [position, weight] : kernels) {
        weight += std::abs(weight) * correction.dot(momentsAt(position, variance));
    }
}

} // namespace hushfield
