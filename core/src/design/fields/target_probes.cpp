#include "design/fields/target_probes.h"

namespace hushfield {
namespace {

/// How far the directions in which the channels' waves cross the ball differ from the source's: 0 to 1.
/// Waves that travel together leave a smooth residual, however many wavelengths the ball spans.
double spreadOfArrivals(const Setup& setup, const Target& ball) {
    if (setup.paths->model() != PathModel::freeField) {
        return 1;
    }
    constexpr int viewpoints = 12;
    double spread = 0;
    for (int i = 0; i < viewpoints && spread < 1; ++i) {
        const Vec3 point = ball.center + ball.radius * fibonacciDirection(i, viewpoints);
        const Vec3 fromSource = normalized(point - setup.channels.front().position);
        for (const Channel& channel : setup.channels) {
            spread = std::max(spread, distance(normalized(point - channel.position), fromSource));
        }
    }
    return std::min(1.0, spread);
}

BallDetail detailOf(const Setup& setup, const Target& ball, double frequency) {
    // Scattered maskers cancel to the order of the root of their number. In a row each adds an order, until
    // the residual is lost in rounding.
    const double maskers = setup.maskerCount();
    return {wavenumber(frequency, setup.speed) * ball.radius * spreadOfArrivals(setup, ball),
            3 + std::sqrt(maskers) + std::min(maskers, 8.0) / 2};
}

/// A loudspeaker near the ball makes a narrow peak at the nearest point of the surface.
std::vector<Probe> pointsFacingMaskers(const Setup& setup, const Target& ball) {
    std::vector<Probe> points;
    for (const Channel& channel : setup.channels) {
        const double away = distance(channel.position, ball.center);
        if (channel.role == Role::masker && away > ball.radius && away < 1.5 * ball.radius) {
            points.push_back({ball.center + (ball.radius / away) * (channel.position - ball.center)});
        }
    }
    return points;
}

} // namespace

std::vector<BallGrid> targetGrids(const Setup& setup, double frequency) {
    if (setup.scene.measurement) {
        return {BallGrid(designMicrophones(*setup.scene.measurement))};
    }
    std::vector<BallGrid> grids;
    grids.reserve(setup.scene.targets.size());
    for (const Target& ball : setup.scene.targets) {
        grids.emplace_back(ball, detailOf(setup, ball, frequency))
            .addSuspects(pointsFacingMaskers(setup, ball));
    }
    return grids;
}

std::vector<std::vector<Probe>> fillTargets(const Setup& setup, double frequency, int limit) {
    if (setup.scene.measurement) {
        return {designMicrophones(*setup.scene.measurement)};
    }
    std::vector<std::vector<Probe>> lists;
    for (const Target& ball : setup.scene.targets) {
        const BallDetail detail = detailOf(setup, ball, frequency);
        const double wanted = 4 * std::pow(detail.phase + detail.lobes, 2) * std::max(1.0, detail.phase / 4);
        lists.push_back(fillBall(ball, static_cast<int>(std::min<double>(limit, wanted))));
    }
    return lists;
}

Peak maximumOverTargets(const Setup& setup, double frequency, const ProbeValues& values, const Job& job) {
    std::optional<Peak> highest;
    for (const BallGrid& grid : targetGrids(setup, frequency)) {
        const Peak peak = grid.maximum(values, job);
        if (!highest || peak.value > highest->value) {
            highest = peak;
        }
    }
    return highest.value_or(Peak{});
}

} // namespace hushfield
