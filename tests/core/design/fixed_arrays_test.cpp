#include "support/plain_acoustics.h"
#include "support/test_files.h"

#include <hushfield/design/tone_design.h>
#include <hushfield/scene/scene_file.h>

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

using namespace hushfield;
using namespace hushfield::test;
using Catch::Contains;

namespace {

double meanResidualPower(const Design& design, const std::vector<Complex>& weights) {
    double total = 0;
    double source = 0;
    for (const Vec3 point : pointsInTargets(design.setup.scene, 4000, true)) {
        const Heard heard = heardAt(point, design.setup.channels, weights, wavenumber(440, 343));
        total += std::norm(heard.total);
        source += std::norm(heard.source);
    }
    return total / source;
}

/// Responses that are each one impulse of the given height, as [loudspeaker][microphone].
Scene measuredScene(Method method, const std::vector<std::vector<float>>& heights) {
    Scene scene{.design = {.method = method}, .measurement = Measurement{}};
    for (const std::vector<float>& row : heights) {
        AudioClip clip;
        for (const float height : row) {
            clip.channels.emplace_back(64).at(10) = height;
        }
        scene.measurement->responses.push_back({"impulse", std::make_shared<AudioClip>(clip)});
    }
    return scene;
}

} // namespace

TEST_CASE("Minimax meets its own lower bound and CVXOPT's optimum") {
    const auto cases = nlohmann::json::parse(contentsOf("tests/data/minimax-cvxopt.json"));
    REQUIRE(cases.size() == 15);
    for (const auto& entry : cases) {
        const Scene scene = parseScene(entry["scene"].dump());
        const double optimumDb = entry["optimumDb"];
        const Solution solution = solve(scene);
        const double boundDb = solution.tones[0].lowerBoundDb.value();
        CAPTURE(scene.maskers.size(), scene.targets.size(), optimumDb);
        CHECK(solution.worst.db == Approx(optimumDb).margin(0.05));
        CHECK(solution.worst.db - boundDb == Approx(0.02).margin(0.021));
        CHECK(boundDb <= optimumDb + 0.01);
        CHECK(sampledWorstDb(solution, 20000 / static_cast<int>(scene.targets.size())) <=
              solution.worst.db + 0.02);
        CHECK(largestMaskerWeight(solution) <= scene.design.maxGain);
        CHECK(solution.warnings.empty());
    }
}

TEST_CASE("Minimax holds up down to -180 dB") {
    const auto [radius, places, expectedDb] =
        GENERATE(table<double, std::vector<double>, double>({{15, {15, -15}, -131.97},
                                                             {75, {15, -15}, -83.60},
                                                             {75, {15, -15, 30}, -126.03},
                                                             {75, {15, -15, 18, -18}, -179.2}}));
    Scene scene = waterScene(radius, {.method = Method::minimax});
    for (const double x : places) {
        scene.maskers.push_back({.position = {x, 0, 0}});
    }
    const Solution solution = solve(scene);
    CHECK(solution.worst.db == Approx(expectedDb).margin(0.05));
    CHECK(solution.tones[0].lowerBoundDb.value() == Approx(solution.worst.db).margin(0.01));
}

TEST_CASE("A masker at its limit leaves what it cannot reach") {
    // It is twice as near to the point as the source is, so a weight of 0.2 takes 0.4 away.
    Scene scene =
        labScene({.method = GENERATE(Method::minimax, Method::leastSquares, Method::robust), .maxGain = 0.2});
    scene.targets[0].radius = 0;
    scene.maskers = {{.position = {3, 1.5, 0}}};
    const Solution solution = solve(scene);
    CHECK(solution.worst.db == Approx(toDb(0.6)).margin(0.01));
    CHECK(largestMaskerWeight(solution) <= 0.2);
}

TEST_CASE("Least squares cannot be bettered by a nudge within maxGain") {
    const double maxGain = GENERATE(4.0, 0.25);
    const Solution solution = solve(withRandomArray(
        labScene({.method = Method::leastSquares, .maxGain = maxGain, .regularization = 0}), 6, 4));
    REQUIRE(largestMaskerWeight(solution) <= maxGain);
    const double least = meanResidualPower(solution, solution.tones[0].weights);
    Random random(5);
    for (int trial = 0; trial < 30; ++trial) {
        std::vector<Complex> weights = solution.tones[0].weights;
        for (std::size_t i = 1; i < weights.size(); ++i) {
            weights[i] += 0.3 * std::sqrt(least) * Complex(random.normal(), random.normal());
            weights[i] *= std::min(1.0, maxGain / std::abs(weights[i]));
        }
        CHECK(meanResidualPower(solution, weights) > 0.99 * least);
    }
}

TEST_CASE("The regularisation is relative to the power of the paths") {
    Scene scene = labScene({.method = Method::leastSquares, .regularization = 0.25});
    scene.targets[0].radius = 0;
    scene.maskers = {{.position = {3, 1.5, 0}}};
    const Solution solution = solve(scene);
    CHECK(std::abs(solution.tones[0].weights[1]) == Approx(0.5 / 1.25));
    CHECK(solution.tones[0].regularization == 0.25);
}

TEST_CASE("Loudspeakers that stand together share their work") {
    const Method method = GENERATE(Method::leastSquares, Method::robust);
    Scene scene = withRandomArray(labScene({.method = method}), 5, 6);
    const Solution alone = solve(scene);
    scene.maskers.push_back({.position = scene.maskers[4].position + Vec3{0, GENERATE(0.0, 1e-7), 0}});
    const Solution twins = solve(scene);
    const std::vector<Complex>& weights = twins.tones[0].weights;
    CHECK(std::abs(weights[5] - weights[6]) < 0.02);
    if (method == Method::leastSquares) {
        CHECK(std::abs(weights[5] + weights[6] - alone.tones[0].weights[5]) < 0.01);
        CHECK(twins.worst.db == Approx(alone.worst.db).margin(0.1));
    }
}

TEST_CASE("Degenerate arrays give finite weights within maxGain") {
    Scene scene = withRandomArray(
        labScene({.method = GENERATE(Method::minimax, Method::leastSquares, Method::robust)}), 6, 8);
    SECTION("all in one place") {
        scene.maskers.assign(6, scene.maskers[0]);
    }
    SECTION("one in the source") {
        scene.maskers[0].position = {};
    }
    SECTION("more maskers than points") {
        scene.targets = {{{3, 0, 0}, 0}, {{0, 3, 0}, 0}};
    }
    SECTION("no tolerances, and no limit to speak of") {
        scene.tolerances = {0, 0, 0, 0};
        scene.design.maxGain = 1e6;
    }
    SECTION("a dipole, heard on its silent plane") {
        scene.source.profile = KernelsProfile{.points = {{{0, 0.05, 0}, 1}, {{0, -0.05, 0}, -1}}};
        scene.targets[0].radius = GENERATE(0.0, 0.15);
    }
    const Solution solution = solve(scene);
    CHECK(std::ranges::all_of(solution.tones[0].weights,
                              [&](Complex w) { return std::abs(w) <= scene.design.maxGain; }));
    CHECK(solution.worst.db < 40);
    CHECK(solution.tones[0].lowerBoundDb.value_or(floorDb) <= solution.worst.db + 0.01);
}

TEST_CASE("In a room the optimisers cancel the reflections too") {
    const Solution fitted = solve(withRandomArray(roomScene({.method = Method::leastSquares}), 8, 9));
    const Solution best = solve(withRandomArray(roomScene({.method = Method::minimax}), 8, 9));
    CHECK(fitted.worst.db < -15);
    CHECK(best.worst.db < fitted.worst.db);
    CHECK(best.tones[0].lowerBoundDb.value() == Approx(best.worst.db).margin(0.05));
}

TEST_CASE("A node of the source inside a target is named where the worst point is asked for") {
    Scene scene = withRandomArray(roomScene({.method = Method::minimax}), 4, 9);
    scene.signal = ToneSignal{900};
    scene.targets[0].radius = 0.4;
    const Solution solution = solve(scene);
    CHECK(solution.tones[0].lowerBoundDb.value() <= solution.worst.db);
    REQUIRE_FALSE(solution.warnings.empty());
    CHECK_THAT(solution.warnings.front().text(), Contains("targets[0]") && Contains("mean residual"));
    scene.design.method = Method::leastSquares;
    CHECK(solve(scene).warnings.empty());
}

TEST_CASE("Measured responses are fitted at the design microphones") {
    // The residuals are |1 + w| and |1 + 3w|, which are both 0.5 at w = -0.5. The third microphone is left
    // out.
    Scene scene = measuredScene(Method::minimax, {{0.1F, 0.1F, 0.1F}, {0.1F, 0.3F, -0.9F}});
    scene.measurement->microphones = {1, 2};
    const Solution best = solve(scene);
    CHECK(best.worst.db == Approx(toDb(0.5)).margin(0.01));
    CHECK(best.tones[0].weights[1].real() == Approx(-0.5).margin(1e-3));

    scene.design = {.method = GENERATE(Method::leastSquares, Method::robust), .regularization = 0};
    const Solution fitted = solve(scene);
    CHECK(fitted.tones[0].weights[1].real() == Approx(-0.4).margin(2e-3));
    CHECK(fitted.worst.where.microphone == 0);

    scene.design.count = 2;
    CHECK_THAT(refusalOf(scene), Contains("measure"));
}

TEST_CASE("Every optimiser can be cancelled") {
    const Method method = GENERATE(Method::minimax, Method::leastSquares, Method::robust);
    const Setup setup = arrange(withRandomArray(labScene({.method = method}), 4, 1));
    JobState state;
    state.cancelled = true;
    CHECK_THROWS_AS(designTone(setup, 440, Job(state)), Cancelled);
    CHECK_THROWS_AS(arrange(labScene({.method = method, .count = 3}), Job(state)), Cancelled);
}
