#include "experiment/detection_theory.h"

#include <hushfield/support/units.h>

namespace hushfield {

double normalCdf(double z) {
    return std::erfc(-z / std::numbers::sqrt2) / 2;
}

double bisect(const std::function<double(double)>& function, double value, double low, double high) {
    for (int halving = 0; halving < 60; ++halving) {
        const double middle = (low + high) / 2;
        (function(middle) < value ? low : high) = middle;
    }
    return (low + high) / 2;
}

double forcedChoiceProportion(double dPrime, int intervals) {
    // The trapezoid rule is exact to rounding for so smooth an integrand.
    constexpr double step = 0.25;
    double sum = 0;
    for (int index = -32; index <= 32; ++index) {
        const double z = index * step;
        sum += std::exp(-z * z / 2) * std::pow(normalCdf(z + dPrime), intervals - 1);
    }
    return sum * step / std::sqrt(2 * pi);
}

double abxProportion(double dPrime) {
    const double order = normalCdf(dPrime / std::numbers::sqrt2);
    const double identity = normalCdf(dPrime / 2);
    return order * identity + (1 - order) * (1 - identity);
}

} // namespace hushfield
