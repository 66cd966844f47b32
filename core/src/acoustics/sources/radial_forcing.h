#pragma once

#include <hushfield/scene/profile.h>
#include <hushfield/support/units.h>

namespace hushfield {

/// sin(x) / x.
inline double sinOverX(double x) {
    return std::abs(x) < 1e-8 ? 1 : std::sin(x) / x;
}

/// g(s) = s sigma(s) from `from` to `to`, as the parabola through its values at both ends and the middle.
struct ForcingPanel {
    double from = 0;
    double to = 0;
    double first = 0;
    double middle = 0;
    double last = 0;

    double at(double s) const;
    /// The same parabola between other ends.
    ForcingPanel between(double start, double end) const;
    /// Simpson's rule, which is exact here.
    double integral() const { return (to - from) * (first + 4 * middle + last) / 6; }
    /// The integral of g(s) sin(ks) / k, exact for any k.
    double standingIntegral(double k) const;
    /// The integral of g(s) e^{-iks}, exact for any k.
    Complex travellingIntegral(double k) const;
};

/// The paper's sigma for a Gaussian or a sinc profile.
double forcingDensity(const GaussianProfile& profile, double r);
double forcingDensity(const SincProfile& profile, double r);

/// `count` panels over the core of a Gaussian or a sinc. A table is linear between its radii and level inside
/// the first, so its own intervals give it exactly. A point and a shell have none.
std::vector<ForcingPanel> forcingPanels(const Profile& profile, int count);

/// The index of the panel that holds s, or of the last one.
std::size_t panelHolding(const std::vector<ForcingPanel>& panels, double s);

} // namespace hushfield
