#include "acoustics/zone.h"

namespace hushfield {

std::vector<ZoneBall> ballsOf(const Scene& scene) {
    std::vector<ZoneBall> balls;
    balls.reserve(scene.targets.size());
    for (std::size_t i = 0; const auto& [center, radius] : scene.targets) {
        balls.push_back({ZoneKind::target, "targets[" + std::to_string(i++) + ']', center, radius});
    }
    return balls;
}

Eigen::VectorXd probeShares(Averaging averaging, const Eigen::VectorXd& unmaskedEnergies, std::size_t zones) {
    const auto count = static_cast<double>(zones);
    if (averaging == Averaging::byEnergy) {
        return unmaskedEnergies / (count * unmaskedEnergies.sum());
    }
    return Eigen::VectorXd::Constant(unmaskedEnergies.size(), 1 / (count * unmaskedEnergies.size()));
}

Zone::Zone(ZoneBall region, std::span<const Channel> channels, double soundSpeed, double spread)
    : place(std::move(region)), speed(soundSpeed), arrivalSpread(spread) {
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
    : place{kind, "measurement.microphones"}, microphones(std::move(standIns)) {}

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

std::vector<Probe> Zone::fill(double frequency, int limit) const {
    if (!isBall()) {
        return microphones;
    }
    // A field of order n has about n^2 spherical harmonics. Each gets four probes, and more in a ball that
    // holds several waves along its radius.
    const BallDetail detail = detailAt(frequency);
    const double wanted = 4 * std::pow(detail.phase + detail.lobes, 2) * std::max(1.0, detail.phase / 4);
    return fillBall({place.center, place.radius}, static_cast<int>(std::min<double>(limit, wanted)));
}

std::vector<Probe> Zone::surface(int count) const {
    return probesOnSphere(place.center, place.radius, place.radius > 0 ? count : 0);
}

} // namespace hushfield
