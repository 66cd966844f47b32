#pragma once

// Scenes for the tests of designs, and their acoustics in the plainest form, apart from the product's.

#include <hushfield/analysis/solution.h>
#include <hushfield/support/random.h>

namespace hushfield::test {

inline Scene labScene(DesignSettings design) {
    return {.targets = {{{3, 0, 0}, 0.15}}, .design = design};
}

inline Scene waterScene(double radius, DesignSettings design) {
    return {.medium = GivenSpeed{1500},
            .signal = ToneSignal{100},
            .source = {.clearance = 15},
            .targets = {{{750, 0, 0}, radius}},
            .design = design};
}

/// The lab scene at 250 Hz, in a room.
inline Scene roomScene(DesignSettings design) {
    return {.signal = ToneSignal{250},
            .source = {.position = {1.5, 2, 1.4}},
            .targets = {{{4.5, 2.2, 1.5}, 0.15}},
            .design = design,
            .room = Room{.size = {6.1, 4.7, 3}}};
}

inline Vec3 randomDirection(Random& random) {
    return normalized({random.normal(), random.normal(), random.normal()});
}

/// With fixed maskers between 0.3 and 1.3 m from the source.
inline Scene withRandomArray(Scene scene, int count, std::uint64_t seed) {
    Random random(seed);
    for (int i = 0; i < count; ++i) {
        const double range = random.uniform(0.3, 1.3);
        scene.maskers.push_back({.position = scene.source.position + range * randomDirection(random)});
    }
    return scene;
}

/// Random points of all targets, `count` in each. Three quarters are on the surface, unless `evenly`.
inline std::vector<Vec3> pointsInTargets(const Scene& scene, int count, bool evenly = false) {
    Random random(7);
    std::vector<Vec3> points;
    for (const Target& ball : scene.targets) {
        for (int i = 0; i < count; ++i) {
            const double scale = evenly || i % 4 == 0 ? std::cbrt(random.uniform()) : 1;
            points.push_back(ball.center + scale * ball.radius * randomDirection(random));
        }
    }
    return points;
}

struct Heard {
    Complex source;
    Complex total;
};

/// In the free field.
inline Heard heardAt(Vec3 point, const std::vector<Channel>& channels, const std::vector<Complex>& weights,
                     double k) {
    Heard heard;
    for (std::size_t i = 0; i < channels.size(); ++i) {
        const double r = distance(point, channels[i].position);
        const Complex wave = weights[i] * std::polar(1 / r, -k * r);
        heard.total += wave;
        heard.source += channels[i].role == Role::source ? wave : 0;
    }
    return heard;
}

/// Of the first tone in the free field, over random points.
inline double sampledWorstDb(const Design& design, int count = 20000) {
    const Tone& tone = design.tones.front();
    double worst = 0;
    for (const Vec3 point : pointsInTargets(design.setup.scene, count)) {
        const Heard heard =
            heardAt(point, design.setup.channels, tone.weights, 2 * pi * tone.frequency / design.setup.speed);
        worst = std::max(worst, std::abs(heard.total / heard.source));
    }
    return 20 * std::log10(worst);
}

inline double largestMaskerWeight(const Design& design) {
    double largest = 0;
    for (const Tone& tone : design.tones) {
        for (std::size_t i = design.setup.sourceCount(); i < tone.weights.size(); ++i) {
            largest = std::max(largest, std::abs(tone.weights[i]));
        }
    }
    return largest;
}

/// The text of the InputError with which solve() refuses the scene. Empty if it does not.
inline std::string refusalOf(const Scene& scene) {
    try {
        solve(scene);
    } catch (const InputError& error) {
        return error.problem().text();
    }
    return "";
}

} // namespace hushfield::test
