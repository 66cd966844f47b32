#include "acoustics/sources/radial_forcing.h"

#include <hushfield/acoustics/symmetric_source.h>

namespace hushfield {

namespace {

/// Nearer the centre than this part of the core, the limit at r = 0 is truer than a difference over r.
constexpr double nearCenter = 1e-6;

template <typename Integrand>
double simpsonRule(const Integrand& integrand, double from, double to, double step) {
    if (to <= from) {
        return 0;
    }
    const auto count = static_cast<long long>(std::max(1.0, std::ceil((to - from) / step)));
    const double h = (to - from) / static_cast<double>(count);
    double sum = integrand(from) - integrand(to);
    for (long long i = 1; i <= count; ++i) {
        const double end = i == count ? to : from + static_cast<double>(i) * h;
        sum += 4 * integrand(end - h / 2) + 2 * integrand(end);
    }
    return sum * h / 6;
}

/// The integral of sin(angle - rate x) over x from `from` to `to`, finite at a rate of 0.
double sineIntegral(double angle, double rate, double from, double to) {
    return (to - from) * sinOverX(rate * (to - from) / 2) * std::sin(angle - rate * (from + to) / 2);
}

} // namespace

/// The paper's G(s): the integral of s sigma(s), taken inwards from the edge of the core.
struct DuhamelSolution::Spline {
    std::vector<ForcingPanel> panels;
    /// G at the outer end of each panel.
    std::vector<double> outerValues;
    double radius = 0;
    bool shell = false;

    /// Holds its last value past the edge, so that a shell's jump there never enters a sum.
    double operator()(double s) const {
        if (shell) {
            return -radius;
        }
        const double within = std::min(std::abs(s), radius);
        const std::size_t i = panelHolding(panels, within);
        return outerValues[i] - panels[i].between(within, panels[i].to).integral();
    }
};

DuhamelSolution::DuhamelSolution(const Profile& profile, double speed, int panels) : c(speed) {
    Spline g{.panels = forcingPanels(profile, panels),
             .radius = coreRadius(profile),
             .shell = std::holds_alternative<ShellProfile>(profile)};
    g.outerValues.resize(g.panels.size());
    for (std::size_t i = g.panels.size(); i > 1; --i) {
        g.outerValues[i - 2] = g.outerValues[i - 1] - g.panels[i - 1].integral();
    }
    spline = std::make_shared<const Spline>(std::move(g));
}

double DuhamelSolution::operator()(double r, double t, const std::function<double(double)>& signal,
                                   double step) const {
    const Spline& g = *spline;
    const double d = g.radius;
    const auto arrived = [&](double path) { return t >= path / c ? signal(t - path / c) : 0; };
    if (d == 0) {
        return arrived(r) / (4 * pi * c * c * r);
    }
    if (r < nearCenter * d) {
        const auto atCenter = [&](double tau) {
            return signal(t - tau) * g.panels[panelHolding(g.panels, c * tau)].at(c * tau);
        };
        return g.shell ? d * arrived(d) / (c * c) : simpsonRule(atCenter, 0, std::min(t, d / c), step) / c;
    }
    // The inward wave ends at a kink. Simpson's rule keeps its order only if it stops there too.
    const auto both = [&](double tau) { return signal(t - tau) * (g(r + c * tau) - g(r - c * tau)); };
    const auto outward = [&](double tau) { return -signal(t - tau) * g(r - c * tau); };
    const double early = simpsonRule(both, 0, std::min(t, (d - r) / c), step);
    const double late = simpsonRule(outward, std::abs(d - r) / c, std::min(t, (r + d) / c), step);
    return (early + late) / (2 * c * r);
}

double exactSincSolution(double radius, double speed, double frequency, double phase, double r, double t) {
    const double omega = 2 * pi * frequency;
    const double angle = omega * t + phase;
    const double sweep = pi * speed / radius;
    const auto clampTime = [&](double path) { return std::max(0.0, std::min(t, path / speed)); };
    if (r < nearCenter * radius) {
        const double end = clampTime(radius);
        return (sineIntegral(angle + pi / 2, omega + sweep, 0, end) -
                sineIntegral(angle + pi / 2, omega - sweep, 0, end)) /
               (2 * pi * speed * radius * radius);
    }
    // The integral of f(t - tau) (1 + cos(offset - sweep tau)).
    const auto wave = [&](double offset, double from, double to) {
        return sineIntegral(angle, omega, from, to) +
               (sineIntegral(angle + offset, omega + sweep, from, to) +
                sineIntegral(angle - offset, omega - sweep, from, to)) /
                   2;
    };
    const double outward = wave(pi * r / radius, clampTime(r - radius), clampTime(r + radius));
    const double inward = wave(-pi * r / radius, 0, clampTime(radius - r));
    return (outward - inward) / (2 * pi * pi * speed * radius * r);
}

SwitchedOnTone::SwitchedOnTone(const Profile& profile, double speed, double frequency)
    : shape(profile), c(speed), hertz(frequency), scale(totalForcing(profile) / (4 * pi * speed * speed)),
      steady(profile, wavenumber(frequency, speed)), general(profile, speed) {}

double SwitchedOnTone::operator()(double r, double t, double phase) const {
    const double omega = 2 * pi * hertz;
    if (t >= steadyAfter(shape, c, r)) {
        const double cycles = std::remainder(hertz * t, 1.0);
        return scale * (steady(r) * std::polar(1.0, 2 * pi * cycles + phase)).imag();
    }
    if (const auto* sinc = std::get_if<SincProfile>(&shape)) {
        return exactSincSolution(sinc->radius, c, hertz, phase, r, t);
    }
    // Ten digits, unless the core is so many wavelengths wide that they would take minutes.
    const double crossing = coreRadius(shape) / c;
    const double step = std::clamp(0.01 / omega, crossing * 1e-6, crossing / 1024);
    return general(r, t, [=](double time) { return std::sin(omega * time + phase); }, step);
}

} // namespace hushfield
