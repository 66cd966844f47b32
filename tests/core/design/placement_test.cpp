#include "support/plain_acoustics.h"

#include <catch2/catch.hpp>

using namespace hushfield;
using namespace hushfield::test;
using Catch::Contains;

namespace {

void checkPlaces(const Solution& solution) {
    const Scene& scene = solution.setup.scene;
    const auto maskers = std::span(solution.setup.channels).subspan(solution.setup.sourceCount());
    REQUIRE(std::ssize(maskers) == scene.design.count.value());
    for (std::size_t i = 0; i < maskers.size(); ++i) {
        const Vec3 place = maskers[i].position;
        CHECK(distance(place, scene.source.position) >= scene.source.clearance - 1e-9);
        for (const Target& target : scene.targets) {
            CHECK(distance(place, target.center) > target.radius);
        }
        for (const Channel& other : maskers.first(i)) {
            CHECK(distance(place, other.position) >= scene.design.loudspeakerWidth - 1e-9);
        }
        for (int axis = 0; scene.room && axis < 3; ++axis) {
            CHECK((place[axis] > 0 && place[axis] < scene.room->size[axis]));
        }
    }
    CHECK(largestMaskerWeight(solution) <= scene.design.maxGain);
}

} // namespace

TEST_CASE("Free maskers reach the reference depths in water") {
    const auto [count, depthDb] = GENERATE(table<int, double>({{2, -83.55}, {3, -126.03}, {4, -179.2}}));
    const Solution solution = solve(waterScene(75, {.method = Method::minimax, .count = count}));
    CHECK(sampledWorstDb(solution) <= depthDb);
    CHECK(solution.tones[0].lowerBoundDb.value() == Approx(solution.worst.db).margin(0.01));
    checkPlaces(solution);
}

TEST_CASE("Free maskers are never worse than the closed forms") {
    Random random(GENERATE(range(1, 9)));
    Scene scene{.signal = ToneSignal{random.uniform(50, 3000)},
                .source = {.position = 5 * randomDirection(random), .clearance = random.uniform(0.1, 0.6)}};
    scene.targets = {{scene.source.position + random.uniform(1.5, 8) * randomDirection(random),
                      random.uniform(0.01, 0.5)}};
    const auto worstDb = [&](DesignSettings design) {
        scene.design = design;
        const Solution solution = solve(scene);
        if (design.count) {
            checkPlaces(solution);
        }
        return solution.worst.db;
    };
    const double one = worstDb({.method = Method::minimax, .count = 1});
    CHECK(one <= worstDb({.method = Method::onePoint}) + 0.002);
    CHECK(one <= worstDb({.method = Method::onePoint, .side = Side::back}) + 0.002);
    const double turned = worstDb({.method = Method::twoPointPhases});
    CHECK(turned <= worstDb({.method = Method::twoPoint}));
    CHECK(worstDb({.method = Method::minimax, .count = 2}) <= turned + 0.002);
}

TEST_CASE("Every optimiser places maskers for two listeners, the same each time") {
    Scene scene = labScene({.method = GENERATE(Method::minimax, Method::leastSquares, Method::robust),
                            .count = 4,
                            .maxGain = 0.8,
                            .loudspeakerWidth = 0.25});
    scene.targets.push_back({{2, 2, 0.3}, 0.15});
    const Solution solution = solve(scene);
    checkPlaces(solution);
    CHECK(sampledWorstDb(solution) < (scene.design.method == Method::robust ? -35 : -65));
    CHECK(solve(scene).tones[0].weights == solution.tones[0].weights);
}

TEST_CASE("Places serve several tones, a band, and a source with no symmetry") {
    Scene scene = labScene({.method = Method::minimax, .count = 3});
    double depthDb = -91.05; // two-point's, which hardly depends on the frequency
    SECTION("tones") {
        scene.signal = TonesSignal{{{220}, {440}, {880}}};
    }
    SECTION("noise") {
        scene.signal = NoiseSignal{};
        depthDb = -85;
    }
    SECTION("kernels") {
        scene.source.profile = KernelsProfile{.points = {{{0.05, 0.1, 0}, 1}, {{0, -0.1, 0.05}, 0.6}}};
        depthDb = -70;
    }
    const Solution solution = solve(scene);
    checkPlaces(solution);
    CHECK(solution.worst.db < depthDb);
}

TEST_CASE("Maskers keep out of a source that is wider than its clearance") {
    Scene scene = labScene({.method = Method::leastSquares, .count = 2});
    scene.source.profile = SincProfile{0.5};
    const Solution solution = solve(scene);
    CHECK(length(solution.setup.channels[1].position) >= 0.5 - 1e-9);
    CHECK(length(solution.setup.channels[2].position) >= 0.5 - 1e-9);
}

TEST_CASE("In a room, placed maskers stay inside and beat the closed form") {
    Scene scene = roomScene({.method = Method::minimax, .count = 2});
    scene.source.position.x = 0.2;
    const Solution solution = solve(scene);
    checkPlaces(solution);
    CHECK(solution.worst.db < -15);

    scene.design = {.method = Method::minimax, .count = 40, .loudspeakerWidth = 2};
    CHECK_THAT(refusalOf(scene), Contains("design.count") && Contains("loudspeakerWidth"));
}
