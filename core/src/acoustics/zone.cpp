#include "acoustics/zone.h"

#include <utility>

namespace hushfield {
namespace {

/// A radius of the unit ball, and the share of its volume that the sphere there stands for.
struct RadialNode {
    double radius = 0;
    double share = 0;
};

/// A Gauss-Legendre rule across the ball's diameter, with `count` nodes on each side of the centre.
std::vector<RadialNode> radialNodes(int count) {
    const int order = 2 * count + 1;
    std::vector<RadialNode> nodes;
    for (int i = 0; i < count; ++i) {
        double x = std::cos(pi * (i + 0.75) / (order + 0.5));
        double slope = 1;
        for (int step = 0; step < 6; ++step) { // Newton's method on the Legendre polynomial
            double lower = 1;
            double value = x;
            for (int n = 2; n <= order; ++n) {
                lower = std::exchange(value, ((2 * n - 1) * x * value - (n - 1) * lower) / n);
            }
            slope = order * (x * value - lower) / (x * x - 1);
            x -= value / slope;
        }
        nodes.push_back({x, 6 * x * x / ((1 - x * x) * slope * slope)});
    }
    return nodes;
}

} // namespace

std::vector<ZoneBall> ballsOf(const Scene& scene) {
    std::vector<ZoneBall> balls;
    const auto add = [&](ZoneKind kind, const std::string& key, const std::vector<Target>& list) {
        for (std::size_t i = 0; const auto& [center, radius] : list) {
            balls.push_back({kind, key + '[' + std::to_string(i++) + ']', center, radius});
        }
    };
    add(ZoneKind::target, "targets", scene.targets);
    add(ZoneKind::kept, "keep", scene.keep);
    return balls;
}

Eigen::VectorXd probeShares(Averaging averaging, const Eigen::VectorXd& unmaskedEnergies, std::size_t zones) {
    const auto count = static_cast<double>(zones);
    if (averaging == Averaging::byEnergy) {
        return unmaskedEnergies / (count * unmaskedEnergies.sum());
    }
    return Eigen::VectorXd::Constant(unmaskedEnergies.size(), 1 / (count * unmaskedEnergies.size()));
}

Zone::Zone(ZoneBall region, std::span<const Channel> channels, double soundSpeed, double spread, bool echoes)
    : place(std::move(region)), echoing(echoes), speed(soundSpeed), arrivalSpread(spread) {
    double maskers = 0;
    for (const Channel& channel : channels) {
        const double away = distance(channel.position, place.center);
        maskers += channel.role == Role::masker ? 1 : 0;
        // From half a radius away, the peak is wide enough for the grid.
        if (channel.role == Role::masker && away > place.radius && away < 1.5 * place.radius) {
            facingMaskers.push_back(
                {place.center + (place.radius / away) * (channel.position - place.center)});
        }
    }
    // Scattered maskers cancel to the order of the root of their number. In a row each adds an order, until
    // the residual is lost in rounding.
    lobes = 3 + std::sqrt(maskers) + std::min(maskers, 8.0) / 2;
}

Zone::Zone(ZoneKind kind, std::vector<Probe> standIns)
    : place{kind, kind == ZoneKind::kept ? "measurement.keep" : "measurement.microphones"},
      microphones(std::move(standIns)) {}

BallDetail Zone::detailAt(double frequency) const {
    return {wavenumber(frequency, speed) * place.radius * arrivalSpread, lobes};
}

BallGrid Zone::grid(double frequency, std::optional<BallDetail> coarsest) const {
    if (!isBall()) {
        return BallGrid(microphones);
    }
    const Target sphere{place.center, place.radius};
    const BallDetail detail = detailAt(frequency);
    if (coarsest) {
        return {sphere, {std::min(detail.phase, coarsest->phase), std::min(detail.lobes, coarsest->lobes)}};
    }
    BallGrid samples(sphere, detail);
    samples.addSuspects(facingMaskers);
    return samples;
}

// A field of order n has about n^2 spherical harmonics. Each gets four probes, and more in a ball that holds
// several waves along its radius.
double Zone::probesToFill(double frequency) const {
    const BallDetail detail = detailAt(frequency);
    return 4 * std::pow(detail.phase + detail.lobes, 2) * std::max(1.0, detail.phase / 4);
}

std::vector<Probe> Zone::fill(double frequency, int limit) const {
    if (!isBall()) {
        return microphones;
    }
    return fillBall({place.center, place.radius},
                    static_cast<int>(std::min<double>(limit, probesToFill(frequency))));
}

Quadrature Zone::quadrature(double frequency, int limit) const {
    if (!isBall() || place.radius == 0) {
        const std::vector<Probe> probes = fill(frequency);
        return {probes, Eigen::VectorXd::Constant(std::ssize(probes), 1.0 / std::ssize(probes))};
    }
    const double count = std::min<double>(limit, 3 * probesToFill(frequency));
    std::vector<Probe> probes;
    std::vector<double> shares;
    for (const RadialNode node : radialNodes(std::max(2, static_cast<int>(std::cbrt(count / 4))))) {
        const int points = std::max(8, static_cast<int>(count * node.share));
        std::ranges::copy(probesOnSphere(place.center, node.radius * place.radius, points),
                          std::back_inserter(probes));
        shares.resize(probes.size(), node.share / points);
    }
    return {probes, Eigen::VectorXd::Map(shares.data(), std::ssize(shares))};
}

std::vector<Probe> Zone::volumeProbes(int count) const {
    if (!isBall() || place.radius <= 0) {
        return fill(0);
    }
    // A residual of order n has an energy that grows as r^2n, and m spheres sum it exactly up to n = 2m - 1.
    const int spheres = count < 12 ? 1 : count < 60 ? 2 : count < 200 ? 3 : 4;
    std::vector<RadialNode> nodes = radialNodes(spheres);
    std::ranges::reverse(nodes);
    std::vector<Probe> probes;
    int turns = 0;
    for (const auto [radius, share] : nodes) {
        const auto points = static_cast<int>(std::lround(share * count));
        ++turns;
        for (const Probe& onSphere : probesOnSphere({}, 1, points)) {
            // Each sphere's lattice has another axis, so that their errors do not add up.
            const Vec3 along = onSphere.position;
            const Vec3 turned{along[turns % 3], along[(turns + 1) % 3], along[(turns + 2) % 3]};
            probes.push_back({place.center + radius * place.radius * turned});
        }
    }
    return probes;
}

std::vector<Probe> Zone::surface(int count) const {
    return probesOnSphere(place.center, place.radius, place.radius > 0 ? count : 0);
}

} // namespace hushfield
