#include "core/signals/listening.h"

#include <catch2/catch.hpp>

using namespace hushfield;
using namespace hushfield::test;

TEST_CASE("No band design on a free-field array makes the worst point over 1 dB louder") {
    const int seed = GENERATE(range(0, 18));
    Random random(seed);
    const auto between = [&](double nearest, double farthest) {
        return random.uniform(nearest, farthest) * fibonacciDirection(random.below(1000), 1000);
    };
    const Band band{100, 1500 * std::exp2(random.uniform(0, 2.2))};
    Scene scene{
        .signal = InputSignal{band},
        .source = {.position = between(1.5, 2.5)},
        .targets = {{{}, random.uniform(0.05, 0.25)}},
        .design = {.method = std::array{Method::leastSquares, Method::robust, Method::minimax}.at(seed % 3),
                   .taps = 1024}};
    for (int count = 2 + random.below(seed % 3 == 2 ? 8 : 22); count > 0; --count) {
        scene.maskers.push_back({between(0.6, 2.5)});
    }
    const Design designed = design(scene, 16000);
    CHECK(recordImpulse(designed).worstDb(designed.setup, band) <= 1);
}

TEST_CASE("A dome cancels what it can, and is silent above that") {
    Scene scene{.signal = InputSignal{{100, 7000}},
                .source = {.position = {1.6, 0, 1.2}},
                .targets = {{{}, 0.1}},
                .design = {.method = Method::leastSquares, .taps = 1024}};
    for (int i = 0; i < 24; ++i) {
        // One beside the source would cancel at any frequency.
        if (const Vec3 place = 2 * fibonacciDirection(i, 48); distance(place, scene.source.position) > 0.8) {
            scene.maskers.push_back({place});
        }
    }
    const Design designed = design(scene, 16000);
    const Recording played = recordImpulse(designed);
    CHECK(played.worstDb(designed.setup, {150, 800}) < -15);
    CHECK(played.largestGain({5500, 6800}) < 0.01);
    REQUIRE_FALSE(designed.warnings.empty());
    CHECK_THAT(designed.warnings.front().text(), Catch::Contains("silent from"));
}
