#include "acoustics/ball_search.h"
#include "support/plain_acoustics.h"

#include <hushfield/design/tone_design.h>

#include <catch2/catch.hpp>

using namespace hushfield;
using namespace hushfield::test;
using Catch::Contains;

namespace {

const DesignSettings frontMasker{.method = Method::onePoint};
const DesignSettings backMasker{.method = Method::onePoint, .side = Side::back};
const DesignSettings bothMaskers{.method = Method::twoPoint};
const DesignSettings turnedMaskers{.method = Method::twoPointPhases};

/// Turned about a random axis, then shifted.
Scene movedRigidly(Scene scene, Random& random) {
    const Vec3 axis = randomDirection(random);
    const double angle = random.uniform(0, 2 * pi);
    const Vec3 shift = random.uniform(0, 100) * randomDirection(random);
    const auto move = [&](Vec3& p) {
        p = shift + std::cos(angle) * p + std::sin(angle) * cross(axis, p) +
            (1 - std::cos(angle)) * dot(axis, p) * axis;
    };
    move(scene.source.position);
    move(scene.targets[0].center);
    for (Masker& masker : scene.maskers) {
        move(masker.position);
    }
    return scene;
}

} // namespace

TEST_CASE("The closed forms leave the reference residuals") {
    const auto [scene, expectedDb] =
        GENERATE(table<Scene, double>({{waterScene(15, frontMasker), -57.84},
                                       {waterScene(75, frontMasker), -29.86},
                                       {waterScene(15, backMasker), -58.19},
                                       {waterScene(75, backMasker), -30.21},
                                       {waterScene(15, bothMaskers), -121.21},
                                       {waterScene(75, bothMaskers), -66.05},
                                       {waterScene(15, turnedMaskers), -131.39},
                                       {waterScene(75, turnedMaskers), -78.06},
                                       {labScene(frontMasker), -44.61},
                                       {labScene(backMasker), -46.44},
                                       {labScene(bothMaskers), -91.05},
                                       {labScene({.method = Method::none}), 0}}));
    CHECK(solve(scene).worst.db == Approx(expectedDb).margin(0.02));
    Random random(1);
    for (int i = 0; i < 10; ++i) {
        CHECK(solve(movedRigidly(scene, random)).worst.db == Approx(expectedDb).margin(0.02));
    }
}

TEST_CASE("Turning and shifting an array changes no optimum") {
    const Scene scene = withRandomArray(labScene({.method = Method::minimax}), 8, 1);
    const double expectedDb = solve(scene).worst.db;
    Random random(2);
    for (int i = 0; i < 10; ++i) {
        CHECK(solve(movedRigidly(scene, random)).worst.db == Approx(expectedDb).margin(0.03));
    }
}

TEST_CASE("Two maskers are a gain and a delay each") {
    const Solution lab = solve(labScene(bothMaskers));
    CHECK(std::abs(lab.tones[0].weights[1] - std::polar(0.405, 0.723574)) < 1e-6);
    CHECK(std::abs(lab.tones[0].weights[2] - std::polar(0.605, -0.723574)) < 1e-6);
    const auto drives = closedFormDrives(lab.setup).value();
    CHECK(drives[0].gain == Approx(-0.405));
    CHECK(drives[0].delay == Approx(0.3 / 343));
    CHECK(drives[1].gain == Approx(-0.605));
    CHECK(drives[1].delay == Approx(-0.3 / 343));
    CHECK_FALSE(closedFormDrives(arrange(labScene(turnedMaskers))));
}

TEST_CASE("Optimising the phases gains the reference factors") {
    const auto [radius, factor] =
        GENERATE(table<double, double>({{1, 1.002}, {5, 1.046}, {15, 3.229}, {30, 3.864}, {75, 3.982}}));
    const Solution plain = solve(waterScene(radius, bothMaskers));
    const Solution turned = solve(waterScene(radius, turnedMaskers));
    CHECK(fromDb(plain.worst.db - turned.worst.db) == Approx(factor).epsilon(0.001));
    const Complex front = turned.tones[0].weights[1] / plain.tones[0].weights[1];
    const Complex back = turned.tones[0].weights[2] / plain.tones[0].weights[2];
    CHECK(std::abs(front) == Approx(1).epsilon(1e-12));
    CHECK(std::abs(back) == Approx(1).epsilon(1e-12));
    if (radius == 75) {
        CHECK(std::arg(front) == Approx(0.01613).margin(5e-5));
        CHECK(std::arg(back) == Approx(-0.01550).margin(5e-5));
    }
}

TEST_CASE("A distant target keeps its digits") {
    // On the axis one masker leaves clearance * radius / (range * (range - radius - clearance)) at the near
    // pole. Off it, the phase adds far less at this frequency.
    Scene scene = labScene(frontMasker);
    scene.signal = ToneSignal{20};
    scene.targets = {{{1e5, 0, 0}, 0.5}};
    CHECK(solve(scene).worst.db == Approx(toDb(0.3 * 0.5 / (1e5 * (1e5 - 0.8)))).margin(0.02));
}

TEST_CASE("Closed forms keep their weights in a room, and are scored there") {
    Scene scene = roomScene(GENERATE(bothMaskers, turnedMaskers));
    const Solution inside = solve(scene);
    scene.room.reset();
    const Solution outside = solve(scene);
    CHECK(inside.tones[0].weights == outside.tones[0].weights);
    CHECK(outside.worst.db < -90);
    CHECK(inside.worst.db > -10);
}

TEST_CASE("Closed forms refuse what they cannot do, and say what can") {
    Scene scene = labScene(GENERATE(frontMasker, bothMaskers, turnedMaskers));
    SECTION("two targets") {
        scene.targets.push_back({{0, 3, 0}, 0.1});
        CHECK_THAT(refusalOf(scene), Contains("targets") && Contains("minimax"));
    }
    SECTION("a source with no symmetry") {
        scene.source.profile = KernelsProfile{.points = {{{0.05, 0, 0}}, {{0, 0.05, 0}}}};
        CHECK_THAT(refusalOf(scene), Contains("design.method") && Contains("minimax"));
    }
    SECTION("a masker in or beyond the target, or in the source") {
        scene.source.clearance = GENERATE(0.0, 2.9, 4.0);
        CHECK_THAT(refusalOf(scene), Contains("source.clearance"));
    }
    SECTION("a masker outside the room") {
        scene = roomScene(backMasker);
        scene.source.position.x = 0.1;
        CHECK_THAT(refusalOf(scene), Contains("source.clearance") && Contains("outside the room"));
    }
}

TEST_CASE("The search finds a maximum between the samples, inside the ball or on it") {
    const Target ball{{1, 2, 3}, 0.5};
    Random random(3);
    for (int trial = 0; trial < 40; ++trial) {
        const double away = random.uniform(0, 0.7);
        const Vec3 summit = ball.center + away * randomDirection(random);
        const auto height = [](double r) { return 1 / (1 + 25 * r * r); };
        const Peak peak = BallGrid(ball, {.phase = 3})
                              .maximum(
                                  [&](std::span<const Probe> probes, std::span<double> values) {
                                      for (std::size_t i = 0; i < probes.size(); ++i) {
                                          values[i] = height(distance(probes[i].position, summit));
                                      }
                                  },
                                  {});
        CHECK(peak.value == Approx(height(std::max(0.0, away - ball.radius))).epsilon(2e-4));
        CHECK(distance(peak.where.position, ball.center) <= ball.radius + 1e-12);
    }
}

TEST_CASE("No sampled point is worse than the worst residual, which is reached") {
    const int seed = GENERATE(range(0, 12));
    Scene scene = withRandomArray(
        labScene({.method = seed % 2 == 0 ? Method::leastSquares : Method::minimax}), 2 + seed, seed);
    scene.signal = ToneSignal{200.0 + 300 * seed};
    scene.targets.push_back({{0, -2, 0}, 0.6});
    const Solution solution = solve(scene);
    CHECK(sampledWorstDb(solution, 10000) <= solution.worst.db + 0.01);
    const Heard there = heardAt(solution.worst.where.position, solution.setup.channels,
                                solution.tones[0].weights, wavenumber(solution.tones[0].frequency, 343));
    CHECK(toDb(std::abs(there.total / there.source)) == Approx(solution.worst.db).margin(1e-4));
}
