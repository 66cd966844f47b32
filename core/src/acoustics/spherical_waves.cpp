#include "acoustics/spherical_waves.h"

#include <memory>

namespace hushfield::waves {
namespace {

std::unique_ptr<const LegendreSteps> tabulateLegendreSteps() {
    auto table = std::make_unique<LegendreSteps>();
    double sectoral = 1;
    for (int m = 0; m <= highestDegree; ++m) {
        sectoral *= m < 2 ? 1 : std::sqrt((2.0 * m - 1) / (2 * m));
        (*table)[m][m] = {sectoral, 0};
        for (int n = m + 1; n <= highestDegree + 1; ++n) {
            const double norm = std::sqrt(n * n - m * m);
            (*table)[m][n] = {(2 * n - 1) / norm, std::sqrt((n - 1) * (n - 1) - m * m) / norm};
        }
    }
    return table;
}

} // namespace

const LegendreSteps& legendreSteps() {
    static const auto table = tabulateLegendreSteps();
    return *table;
}

int degreeNeeded(double k, double radius, double distance, double tolerance) {
    // Term n is at most (2n + 1) |j_n(x)| |h_n(kd)| kd, and j_n(x) <= x^n / (2n + 1)!! e^{-x^2 / (4n + 6)}
    // up to its first zero.
    const double x = k * radius;
    double leadingPower = 1;
    Complex lowerHankel(0, -1);
    Complex hankel = 1;
    for (int n = 1; n <= highestDegree; ++n) {
        const Complex higher = (2 * n - 1) / (k * distance) * hankel - lowerHankel;
        lowerHankel = hankel;
        hankel = higher;
        leadingPower *= x / (2 * n + 1);
        const double term = (2 * n + 1) * leadingPower * std::exp(-x * x / (4 * n + 6)) * std::abs(hankel);
        if (n > x && term < tolerance) {
            return n;
        }
    }
    return highestDegree + 1;
}

} // namespace hushfield::waves
