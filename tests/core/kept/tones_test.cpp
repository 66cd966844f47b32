#include "support/plain_acoustics.h"
#include "support/plain_room.h"
#include "support/test_files.h"

#include <hushfield/analysis/kept_zones.h>
#include <hushfield/scene/passes.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

#include <Eigen/Cholesky>
#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

using namespace hushfield;
using namespace hushfield::test;
using Catch::Contains;

namespace {

std::vector<Vec3> pointsInKept(const KeptZone& zone, int count, bool evenly = false) {
    return pointsInTargets({.targets = {zone}}, count, evenly);
}

/// Over random points of one kept zone in the free field.
double sampledChangeDb(const Design& design, std::size_t zone = 0, int count = 10000) {
    double worst = 0;
    for (const Tone& tone : design.tones) {
        for (const Vec3 point : pointsInKept(design.setup.scene.keep.at(zone), count)) {
            const Heard heard = heardAt(point, design.setup.channels, tone.weights,
                                        wavenumber(tone.frequency, design.setup.speed));
            worst = std::max(worst, std::abs(heard.total / heard.source - 1.0));
        }
    }
    return toDb(worst);
}

double changeByImagesDb(const Design& design) {
    const Scene& scene = design.setup.scene;
    const Tone& tone = design.tones.front();
    double added = 0;
    double source = 0;
    for (const Vec3 point : pointsInKept(scene.keep.front(), 600, true)) {
        const Heard heard = heardInRoom(scene, point, design.setup.channels, tone.weights,
                                        wavenumber(tone.frequency, design.setup.speed));
        added += std::norm(heard.total - heard.source);
        source += std::norm(heard.source);
    }
    return powerToDb(added / source);
}

/// A source and maskers whose responses are one impulse each, so that the paths are `heights`.
Scene impulseScene(const Eigen::MatrixXf& heights, Method method) {
    Scene scene{.design = {.method = method, .maxGain = 100, .regularization = 0},
                .measurement = Measurement{}};
    for (const auto loudspeaker : heights.colwise()) {
        AudioClip clip;
        for (const float height : loudspeaker) {
            clip.channels.emplace_back(64).at(10) = height;
        }
        scene.measurement->responses.push_back({"impulse", std::make_shared<AudioClip>(clip)});
    }
    return scene;
}

std::string warningsOf(const Design& design) {
    std::string text;
    for (const Problem& warning : design.warnings) {
        text += warning.text() + '\n';
    }
    return text;
}

} // namespace

TEST_CASE("Minimax with kept zones meets CVXOPT's optimum, and keeps the limit between its points") {
    const auto cases = nlohmann::json::parse(contentsOf("tests/data/kept-cvxopt.json"));
    REQUIRE(cases.size() == 12);
    for (const auto& entry : cases) {
        const Scene scene = parseScene(entry["scene"].dump());
        const double optimumDb = entry["optimumDb"];
        const Solution solution = solve(scene);
        const double boundDb = solution.tones[0].lowerBoundDb.value();
        CAPTURE(scene.maskers.size(), scene.keep.size(), optimumDb);
        CHECK(solution.worst.db == Approx(optimumDb).margin(0.1));
        CHECK(solution.worst.db - boundDb <= 0.1);
        CHECK(boundDb <= optimumDb + 0.02);
        for (std::size_t zone = 0; zone < scene.keep.size(); ++zone) {
            const double sampled = sampledChangeDb(solution, zone);
            CHECK(sampled <= scene.design.maxChangeDb);
            CHECK(solution.keptChangeDb.at(zone) - sampled == Approx(0.075).margin(0.076));
        }
    }
}

TEST_CASE("A bystander beside eight maskers costs 6 dB") {
    Scene scene = presetScene("array-8");
    scene.design.method = Method::minimax;
    Design unkept = design(scene);
    unkept.setup.scene.keep = scene.keep = {{{0, 3, 0}, 0.15}};
    CHECK(keptChangesDb(unkept).at(0) == Approx(19.6).margin(0.1));
    const Solution solution = solve(scene);
    CHECK(solution.worst.db == Approx(-98.8).margin(0.2));
    CHECK(keptZonesCostDb(solution).value() == Approx(6).margin(0.2));
    CHECK(solution.warnings.empty());
}

TEST_CASE("Least squares and robust use all of the limit and no more") {
    const int seed = GENERATE(range(1, 13));
    Random random(seed);
    Scene scene = withRandomArray(labScene({.method = GENERATE(Method::leastSquares, Method::robust),
                                            .maxChangeDb = random.uniform(-35, -15)}),
                                  3 + random.below(14), seed);
    scene.signal = TonesSignal{{{random.uniform(100, 500)}, {random.uniform(500, 1500)}}};
    scene.keep = {{3 * randomDirection(random), random.uniform(0, 0.2)}};
    const double changeDb = sampledChangeDb(design(scene), 0, 4000);
    CHECK(changeDb <= scene.design.maxChangeDb);
    CHECK(changeDb > scene.design.maxChangeDb - 0.2);
}

TEST_CASE("A limit that is met anyway changes nothing") {
    Scene scene = withRandomArray(labScene({.method = Method::leastSquares, .maxChangeDb = 20}), 4, 2);
    const Design free = design(scene);
    scene.keep = {{{4, 0.5, 0}, 0.1}};
    CHECK(design(scene).tones[0].weights == free.tones[0].weights);
}

TEST_CASE("At microphones least squares keeps the limit at the least cost") {
    Random random(GENERATE(range(1, 9)));
    const Eigen::MatrixXf heights =
        Eigen::MatrixXf::NullaryExpr(12, 7, [&] { return static_cast<float>(0.1 * random.normal()); });
    Scene scene = impulseScene(heights, Method::leastSquares);
    scene.measurement->keep = {9, 10, 11, 12};

    // Bisection on the one Lagrange multiplier.
    const Eigen::MatrixXd quiet = heights.topRows(8).cast<double>();
    const Eigen::MatrixXd kept = heights.bottomRows(4).cast<double>();
    Eigen::VectorXd best;
    for (double low = 1e-9, high = 1e9; high > low * (1 + 1e-9);) {
        const double multiplier = std::sqrt(low * high);
        const Eigen::MatrixXd gram = quiet.transpose() * quiet + multiplier * kept.transpose() * kept;
        best = -gram.bottomRightCorner(6, 6).ldlt().solve(quiet.rightCols(6).transpose() * quiet.col(0));
        ((kept.rightCols(6) * best).norm() > 0.1 * kept.col(0).norm() ? low : high) = multiplier;
    }
    const Solution solution = solve(scene);
    for (int masker = 0; masker < 6; ++masker) {
        CHECK(std::abs(solution.tones[0].weights[1 + masker] - best[masker]) < 2e-3);
    }
    CHECK(solution.keptChangeDb.at(0) == Approx(-20.005).margin(0.005));
}

TEST_CASE("In a room the limit is on the energy") {
    const Method method = GENERATE(Method::minimax, Method::leastSquares, Method::robust);
    Scene scene = withRandomArray(roomScene({.method = method}), 10, 9);
    scene.room->reflection.fill(0.5);
    scene.keep = {{{3.5, 3.8, 1.5}, 0.15}};
    const Solution solution = solve(scene);
    CHECK(changeByImagesDb(solution) == Approx(-20).margin(0.3));
    CHECK(solution.keptChangeDb.at(0) <= -20);
    CHECK(solution.worst.db < -10);
    CHECK(solution.worst.db - solution.tones[0].lowerBoundDb.value_or(solution.worst.db) < 0.1);
}

TEST_CASE("Maskers are placed for the kept zone too") {
    const Method method = GENERATE(Method::minimax, Method::leastSquares, Method::robust);
    Scene scene = labScene({.method = method, .count = 4});
    const Design unaware = design(scene);
    scene.keep = {{{2, 2, 0}, 0.15}};
    const Solution placed = solve(scene);
    CHECK(sampledChangeDb(placed) <= -20);

    scene.design.count.reset();
    for (const Channel& masker : unaware.setup.maskers()) {
        scene.maskers.push_back({masker.position});
    }
    CHECK(placed.worst.db < solve(scene).worst.db - 3);
}

TEST_CASE("A closed form reports the change, and warns") {
    Scene scene = labScene({.method = GENERATE(Method::onePoint, Method::twoPoint, Method::twoPointPhases)});
    scene.keep = {{{0, 3, 0}, 0.15}};
    const Solution solution = solve(scene);
    CHECK(solution.keptChangeDb.at(0) == Approx(sampledChangeDb(solution)).margin(0.05));
    CHECK_THAT(warningsOf(solution), Contains("keep[0]") && Contains("least-squares"));
    CHECK_FALSE(keptZonesCostDb(solution));
}

TEST_CASE("A kept zone that overlaps a target holds, and is named") {
    Scene scene = presetScene("array-8");
    scene.design.method = GENERATE(Method::minimax, Method::leastSquares, Method::robust);
    scene.keep = {{{0, 3, 0}, 0.15}, {{3, 0.2, 0}, 0.15}};
    const Solution solution = solve(scene);
    CHECK(sampledChangeDb(solution, 1) <= -20);
    CHECK_THAT(warningsOf(solution), Contains("keep[1]") && Contains("too close") && !Contains("keep[0]"));
}

TEST_CASE("A kept zone may hold no loudspeaker") {
    Scene scene = withRandomArray(labScene({.method = Method::robust}), 4, 1);
    scene.keep = {{scene.maskers[2].position, 0.05}};
    CHECK_THAT(refusalOf(scene), Contains("keep[0]") && Contains("maskers[2]") && Contains("kept zone"));
    scene.keep = {{{0.1, 0, 0}, 0.15}};
    CHECK_THAT(refusalOf(scene), Contains("keep[0]") && Contains("holds the source"));
}

TEST_CASE("Kept microphones are saved, checked, and follow their pass") {
    const Eigen::MatrixXf two = Eigen::MatrixXf::Constant(2, 2, 0.1F);
    Scene scene = impulseScene(two, Method::leastSquares);
    scene.keep = {{{0, 3, 0}, 0.15}};
    CHECK_THAT(warningsOf(design(scene)), Contains("measurement.keep") && Contains("nothing is kept"));

    const Measurement more = *scene.measurement;
    addPass(*scene.measurement, more);
    addPass(*scene.measurement, more);
    scene.measurement->keep = {3, 4};
    scene.design.maxChangeDb = -12;
    CHECK(parseScene(sceneToJson(scene)) == scene);
    CHECK(designMicrophones(*scene.measurement).size() == 4);

    scene.measurement->microphones = {1, 4};
    CHECK_THAT(refusalOf(scene), Contains("measurement.keep") && Contains("microphone 4"));
    scene.measurement->microphones = {1, 5};
    addPass(*scene.measurement,
            *impulseScene(Eigen::MatrixXf::Constant(3, 2, 0.1F), Method::none).measurement, 1);
    CHECK(scene.measurement->keep == std::vector{3, 4, 5});
    CHECK(scene.measurement->microphones == std::vector{1, 6});
    dropPass(scene, 0);
    CHECK(scene.measurement->keep == std::vector{1, 2, 3});
}
