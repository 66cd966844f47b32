#include "acoustics/sources/radial_forcing.h"

#include <stdexcept>

namespace hushfield {

namespace {

/// Over x from -1 to 1, the integrals of g cos(ax) and of g sin(ax) / a.
struct PanelMoments {
    double even;
    double odd;
};

/// The spherical Bessel function of order n over a^n, by its series.
double smallBessel(int n, double a) {
    double term = n == 1 ? 1.0 / 3 : 1.0 / 15;
    double sum = term;
    for (int i = 1; std::abs(term) > 1e-17; ++i) {
        term *= -a * a / (2 * i * (2 * (n + i) + 1));
        sum += term;
    }
    return sum;
}

// Each Legendre polynomial in the parabola transforms to a spherical Bessel function.
PanelMoments momentsOf(const ForcingPanel& panel, double a) {
    const double mean = (panel.first + 4 * panel.middle + panel.last) / 6;
    const double slope = (panel.last - panel.first) / 2;
    const double bend = (panel.first - 2 * panel.middle + panel.last) / 3;
    const double j0 = sinOverX(a);
    const bool small = std::abs(a) < 0.5; // the closed forms cancel here
    const double j1OverA = small ? smallBessel(1, a) : (j0 - std::cos(a)) / (a * a);
    const double j2 = small ? a * a * smallBessel(2, a) : 3 * j1OverA - j0;
    return {2 * (mean * j0 - bend * j2), 2 * slope * j1OverA};
}

template <typename Shape>
std::vector<ForcingPanel> evenPanels(const Shape& shape, int count) {
    const double step = coreRadius(shape) / count;
    const auto g = [&](double s) { return s * forcingDensity(shape, s); };
    std::vector<ForcingPanel> panels;
    panels.reserve(count);
    for (int i = 0; i < count; ++i) {
        const double from = i * step;
        const double to = (i + 1) * step;
        panels.push_back({from, to, g(from), g((from + to) / 2), g(to)});
    }
    return panels;
}

std::vector<ForcingPanel> tablePanels(const RadialProfile& table) {
    std::vector<ForcingPanel> panels;
    for (std::size_t i = 0; i < table.radii.size(); ++i) {
        const double from = i == 0 ? 0 : table.radii[i - 1];
        const double inner = table.values[i == 0 ? 0 : i - 1];
        const double to = table.radii[i];
        const double outer = table.values[i];
        if (to > from) {
            panels.push_back({from, to, from * inner, (from + to) * (inner + outer) / 4, to * outer});
        }
    }
    return panels;
}

} // namespace

double ForcingPanel::at(double s) const {
    const double x = (2 * s - from - to) / (to - from);
    return middle + x * ((last - first) + x * (first - 2 * middle + last)) / 2;
}

ForcingPanel ForcingPanel::between(double start, double end) const {
    return {start, end, at(start), at((start + end) / 2), at(end)};
}

double ForcingPanel::standingIntegral(double k) const {
    const double half = (to - from) / 2;
    const double center = from + half;
    const auto [even, odd] = momentsOf(*this, k * half);
    return half * (even * center * sinOverX(k * center) + odd * half * std::cos(k * center));
}

Complex ForcingPanel::travellingIntegral(double k) const {
    const double half = (to - from) / 2;
    const auto [even, odd] = momentsOf(*this, k * half);
    return half * Complex(even, -odd * k * half) * std::polar(1.0, -k * (from + half));
}

double forcingDensity(const GaussianProfile& profile, double r) {
    const double d = profile.width;
    return std::exp(-r * r / (2 * d * d)) / (std::sqrt(2 * pi) * d * d * d);
}

double forcingDensity(const SincProfile& profile, double r) {
    const double d = profile.radius;
    return r < d ? sinOverX(pi * r / d) / (d * d * d) : 0;
}

std::vector<ForcingPanel> forcingPanels(const Profile& profile, int count) {
    if (const auto* gaussian = std::get_if<GaussianProfile>(&profile)) {
        return evenPanels(*gaussian, count);
    }
    if (const auto* sinc = std::get_if<SincProfile>(&profile)) {
        return evenPanels(*sinc, count);
    }
    if (const auto* table = std::get_if<RadialProfile>(&profile)) {
        return tablePanels(*table);
    }
    if (std::holds_alternative<PointProfile>(profile) || std::holds_alternative<ShellProfile>(profile)) {
        return {};
    }
    throw std::invalid_argument("a source made of kernels has no radial profile");
}

std::size_t panelHolding(const std::vector<ForcingPanel>& panels, double s) {
    const auto found = std::partition_point(panels.begin(), panels.end() - 1,
                                            [s](const ForcingPanel& panel) { return panel.to < s; });
    return static_cast<std::size_t>(found - panels.begin());
}

} // namespace hushfield
