#include "acoustics/sources/radial_forcing.h"

#include <hushfield/acoustics/symmetric_source.h>

namespace hushfield {

namespace {

/// Enough for twelve digits inside a Gaussian or a sinc.
constexpr int steadyPanels = 2048;

double radiatedForcing(const std::vector<ForcingPanel>& panels, double k) {
    double sum = 0;
    for (const ForcingPanel& panel : panels) {
        sum += panel.standingIntegral(k);
    }
    return 4 * pi * sum;
}

double forcingOfTable(const std::vector<ForcingPanel>& panels) {
    double net = 0;
    double gross = 0;
    for (const ForcingPanel& panel : panels) {
        const double width = panel.to - panel.from;
        const double inner = panel.from * panel.first;
        const double middle = 2 * (panel.from + panel.to) * panel.middle;
        const double outer = panel.to * panel.last;
        net += width * (inner + middle + outer);
        gross += width * (std::abs(inner) + std::abs(middle) + std::abs(outer));
    }
    // Dividing by a net forcing that is only rounding would make S(k) enormous.
    return 4 * pi / 6 * (std::abs(net) > 1e-6 * gross ? net : gross);
}

/// Forcing inside r arrives as an outgoing wave, and forcing outside r as a standing one.
class CoreField {
public:
    CoreField(const Profile& profile, double wavenumber)
        : panels(forcingPanels(profile, steadyPanels)), inside(panels.size() + 1), outside(panels.size() + 1),
          k(wavenumber), strength(sourceStrength(profile, k)) {
        const double forcing = totalForcing(profile);
        scale = forcing != 0 ? 4 * pi / forcing : 0;
        for (std::size_t i = 0, back = panels.size(); i < panels.size(); ++i, --back) {
            inside[i + 1] = inside[i] + panels[i].standingIntegral(k);
            outside[back - 1] = outside[back] + panels[back - 1].travellingIntegral(k);
        }
    }

    Complex operator()(double r) const {
        if (panels.empty() || r >= panels.back().to) {
            return strength * std::polar(1 / r, -k * r);
        }
        const std::size_t i = panelHolding(panels, r);
        const ForcingPanel& panel = panels[i];
        const double within = inside[i] + panel.between(panel.from, r).standingIntegral(k);
        const Complex beyond = outside[i + 1] + panel.between(r, panel.to).travellingIntegral(k);
        const Complex outgoing = r > 0 ? within / r * std::polar(1.0, -k * r) : 0;
        return scale * (outgoing + sinOverX(k * r) * beyond);
    }

private:
    std::vector<ForcingPanel> panels;
    std::vector<double> inside;
    std::vector<Complex> outside;
    double k;
    double strength;
    double scale = 0;
};

} // namespace

double totalForcing(const Profile& profile) {
    if (std::holds_alternative<PointProfile>(profile)) {
        return 1;
    }
    if (std::holds_alternative<GaussianProfile>(profile)) {
        return 2 * pi;
    }
    if (std::holds_alternative<SincProfile>(profile)) {
        return 4 / pi;
    }
    if (const auto* shell = std::get_if<ShellProfile>(&profile)) {
        return 4 * pi * shell->radius * shell->radius;
    }
    return forcingOfTable(forcingPanels(profile, 0));
}

double sourceStrength(const Profile& profile, double k) {
    if (std::holds_alternative<PointProfile>(profile)) {
        return 1;
    }
    if (const auto* gaussian = std::get_if<GaussianProfile>(&profile)) {
        return std::exp(-k * k * gaussian->width * gaussian->width / 2);
    }
    if (const auto* sinc = std::get_if<SincProfile>(&profile)) {
        const double x = k * sinc->radius;
        return sinOverX(x) + (sinOverX(x + pi) + sinOverX(x - pi)) / 2;
    }
    if (const auto* shell = std::get_if<ShellProfile>(&profile)) {
        return sinOverX(k * shell->radius);
    }
    const std::vector<ForcingPanel> panels = forcingPanels(profile, 0);
    const double forcing = forcingOfTable(panels);
    return forcing != 0 ? radiatedForcing(panels, k) / forcing : 0;
}

double steadyAfter(const Profile& profile, double speed, double r) {
    return (r + coreRadius(profile)) / speed;
}

SteadyField::SteadyField(const Profile& profile, double k) {
    if (const auto* shell = std::get_if<ShellProfile>(&profile)) {
        field = [k, radius = shell->radius](double r) {
            const double outer = std::max(r, radius);
            return sinOverX(k * std::min(r, radius)) * std::polar(1 / outer, -k * outer);
        };
    } else {
        field = CoreField(profile, k);
    }
}

} // namespace hushfield
