#include <hushfield/analysis/places.h>

#include <hushfield/acoustics/paths.h>
#include <hushfield/scene/passes.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

constexpr double headRadius = 0.1;

/// Half as many again as there are spherical harmonics that hold all but -30 dB of a field in the ball.
int placesInBall(double kr) {
    int order = 1;
    // j_n(x) is at most x^n / (2n + 1)!!, which bounds each order's share of the energy.
    for (double bound = kr / 3; order < limits::microphones; ++order) {
        if (bound * bound * 3 * (2 * order + 1) / (2 * order + 3) < 1e-3) {
            break;
        }
        bound *= kr / (2 * order + 3);
    }
    return 3 * order * order / 2 + (order > 1 ? order % 2 : 0);
}

PlaceAdvice::Spread spreadOf(const std::vector<Vec3>& places) {
    constexpr double thin = 0.1; // of the extent
    const auto farthest = [&](const auto& distanceOf) { return std::ranges::max(places, {}, distanceOf); };
    const Vec3 start = farthest([&](Vec3 place) { return distance(place, places.front()); });
    const Vec3 end = farthest([&](Vec3 place) { return distance(place, start); });
    const double extent = distance(start, end);
    const auto normalThrough = [&](Vec3 place) { return cross(end - start, place - start); };
    const Vec3 normal = normalThrough(farthest([&](Vec3 place) { return length(normalThrough(place)); }));
    if (length(normal) <= thin * extent * extent) {
        return PlaceAdvice::Spread::line;
    }
    const auto height = [&](Vec3 place) { return std::abs(dot(normalized(normal), place - start)); };
    return height(farthest(height)) <= thin * extent ? PlaceAdvice::Spread::plane
                                                     : PlaceAdvice::Spread::volume;
}

/// Adds the point of the targets that is farthest from all places so far, to the millimetre.
void addFarthestPlace(const std::vector<Target>& targets, std::vector<Vec3>& places) {
    constexpr int directions = 100;
    Vec3 best;
    double bestGap = -1;
    for (const Target& target : targets) {
        for (int i = 0; i < 2 * directions; ++i) {
            const double radius = (i < directions ? 0.9 : 0.4) * target.radius;
            const Vec3 point = target.center + radius * fibonacciDirection(i % directions, directions);
            double gap = HUGE_VAL;
            for (const Vec3 place : places) {
                gap = std::min(gap, distance(place, point));
            }
            if (gap > bestGap) {
                best = point;
                bestGap = gap;
            }
        }
    }
    places.push_back(Vec3{std::round(1000 * best.x), std::round(1000 * best.y), std::round(1000 * best.z)} /
                     1000);
}

std::vector<Problem> placeWarnings(const PlaceAdvice& advice, int maskers, double frequency) {
    std::vector<Problem> warnings;
    if (advice.measured < advice.needed) {
        warnings.push_back({"measurement.microphones",
                            "too few places were measured: " + std::to_string(advice.measured) + ", where " +
                                std::to_string(maskers) + (maskers == 1 ? " masker at " : " maskers at ") +
                                formatRounded(frequency, 6) + " Hz " + (maskers == 1 ? "needs " : "need ") +
                                std::to_string(advice.needed) + ". " +
                                (maskers >= advice.measured ? "A fit to so few can be made perfect, and "
                                                              "proves nothing about the space around them. "
                                                            : "") +
                                "Move the microphones, and add a pass."});
    }
    const bool onLine = advice.spread == PlaceAdvice::Spread::line;
    if ((onLine && advice.measured > 2) ||
        (advice.spread == PlaceAdvice::Spread::plane && advice.measured > 3)) {
        warnings.push_back(
            {"measurement.microphones",
             std::string("the places lie ") + (onLine ? "on a line" : "in a plane") +
                 ", so the left-out residual says nothing about the space beside it. Add a pass with the "
                 "microphones away from it."});
    }
    return warnings;
}

} // namespace

std::vector<Vec3> firstPlaces(const Scene& scene) {
    std::vector<Vec3> places;
    while (!scene.targets.empty() && places.size() < scene.microphones.size()) {
        addFarthestPlace(scene.targets, places);
    }
    return places;
}

PlaceAdvice advisePlaces(const Scene& scene) {
    const Measurement& measurement = scene.measurement.value();
    const std::vector<std::optional<Vec3>> positions = placePositions(scene);
    PlaceAdvice advice;
    std::vector<Vec3> places;
    Vec3 sum;
    for (const Probe& probe : designMicrophones(measurement)) {
        ++advice.measured;
        if (const std::optional<Vec3>& position = positions[probe.microphone]) {
            places.push_back(*position);
            sum = sum + *position;
        }
    }
    const std::vector<Target> targets =
        scene.targets.empty()
            ? std::vector{Target{sum / std::max(1.0, static_cast<double>(places.size())), headRadius}}
            : scene.targets;

    double frequency = bandOf(scene.signal).value_or(Band{0, 0}).high;
    for (const Partial& partial : partialsOf(scene.signal)) {
        frequency = std::max(frequency, partial.frequency);
    }
    for (const Target& target : targets) {
        advice.needed += placesInBall(wavenumber(frequency, speedOfSound(scene.medium)) * target.radius);
    }
    // However rich the field is, two places for each masker settle the weights.
    const int maskers = static_cast<int>(measurement.responses.size()) - 1;
    advice.needed = std::min({advice.needed, 2 * maskers, limits::microphones});

    if (std::ssize(places) == advice.measured && std::ranges::max(targets, {}, &Target::radius).radius > 0) {
        advice.spread = spreadOf(places);
    }
    const int microphones = scene.microphones.empty() ? passesOf(measurement).back().places
                                                      : static_cast<int>(scene.microphones.size());
    while (std::ssize(places) < advice.measured + microphones) {
        addFarthestPlace(targets, places);
    }
    advice.next.assign(places.end() - microphones, places.end());
    advice.warnings = placeWarnings(advice, maskers, frequency);
    return advice;
}

} // namespace hushfield
