#include <hushfield/acoustics/symmetric_source.h>

namespace hushfield {

namespace {

using StrengthCurve = std::function<double(double)>;

double bisectZero(const StrengthCurve& strength, double low, double high) {
    const bool positiveBelow = strength(low) > 0;
    for (int i = 0; i < 52; ++i) {
        const double middle = (low + high) / 2;
        ((strength(middle) > 0) == positiveBelow ? low : high) = middle;
    }
    return (low + high) / 2;
}

/// Zeros in a dip whose ends have one sign: none, one where it touches, or two close together.
std::vector<double> zerosInDip(const StrengthCurve& strength, double from, double to) {
    const double sign = strength(from) > 0 ? 1 : -1;
    double low = from;
    double high = to;
    while (high - low > 1e-8) {
        const double third = (high - low) / 3;
        if (sign * strength(low + third) < sign * strength(high - third)) {
            high -= third;
        } else {
            low += third;
        }
    }
    const double depth = sign * strength(low);
    if (depth < -silentStrength) {
        return {bisectZero(strength, from, low), bisectZero(strength, low, to)};
    }
    return depth < silentStrength ? std::vector{low} : std::vector<double>{};
}

std::vector<double> searchZeros(const StrengthCurve& strength, std::size_t count) {
    constexpr double step = 0.2; // S has no period shorter than 2 pi in kR
    constexpr int steps = 503;
    std::vector<double> zeros;
    double before = 0;
    double last = strength(step);
    for (int i = 2; i <= steps && zeros.size() < count; ++i) {
        const double next = strength(i * step);
        if (std::max(std::abs(last), std::abs(next)) < silentStrength) {
            break; // silent from here on, and any change of sign is rounding
        }
        if ((last > 0) != (next > 0)) {
            zeros.push_back(bisectZero(strength, (i - 1) * step, i * step));
        } else if (before * last > 0 && std::abs(last) < std::min(std::abs(before), std::abs(next))) {
            const std::vector<double> found = zerosInDip(strength, (i - 2) * step, i * step);
            zeros.insert(zeros.end(), found.begin(), found.end());
        }
        before = last;
        last = next;
    }
    zeros.resize(std::min(zeros.size(), count));
    return zeros;
}

} // namespace

std::vector<double> selfMaskingProducts(const Profile& profile, int count) {
    if (std::holds_alternative<PointProfile>(profile) || std::holds_alternative<GaussianProfile>(profile)) {
        return {};
    }
    const bool sinc = std::holds_alternative<SincProfile>(profile);
    if (sinc || std::holds_alternative<ShellProfile>(profile)) {
        std::vector<double> products(count);
        for (int n = 0; n < count; ++n) {
            products[n] = (n + (sinc ? 2 : 1)) * pi;
        }
        return products;
    }
    const double radius = coreRadius(profile);
    return searchZeros([&](double product) { return sourceStrength(profile, product / radius); }, count);
}

} // namespace hushfield
