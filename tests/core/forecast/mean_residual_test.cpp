#include "support/plain_room.h"
#include "support/sound_checks.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/forecast.h>
#include <hushfield/engine/engine.h>

#include <catch2/catch.hpp>

#include <functional>
#include <random>

using namespace hushfield;
using namespace hushfield::test;

namespace {

/// The tones' energy over random points of the first target, with the maskers over without.
double plainMeanDb(const Design& design, int points) {
    const Scene& scene = design.setup.scene;
    double with = 0;
    double without = 0;
    for (const Vec3 point : pointsInTargets(scene, points, true)) {
        for (const Tone& tone : design.tones) {
            const Heard heard = heardInRoom(scene, point, design.setup.channels, tone.weights,
                                            2 * pi * tone.frequency / design.setup.speed);
            with += std::norm(tone.amplitude * heard.total);
            without += std::norm(tone.amplitude * heard.source);
        }
    }
    return 10 * std::log10(with / without);
}

/// A figure of 1000 copies of a design, each with errors of its own, in rising order.
std::vector<double> movedTrials(const Design& played, const std::function<double(const Design&)>& figureOf) {
    std::mt19937_64 engine(played.setup.scene.maskers.size());
    std::normal_distribution<double> normal;
    const Tolerances& errors = played.setup.scene.tolerances;
    std::vector<double> trials;
    for (int trial = 0; trial < 1000; ++trial) {
        Design real = played;
        real.setup.speed += errors.speed * normal(engine);
        for (std::size_t i = 1; i < real.setup.channels.size(); ++i) {
            Vec3& position = real.setup.channels[i].position;
            position = position + errors.position * Vec3{normal(engine), normal(engine), normal(engine)};
            const double gain = std::pow(10, errors.gainDb * normal(engine) / 20);
            real.tones[0].weights[i] *= std::polar(gain, errors.phaseDeg * normal(engine) * pi / 180);
        }
        trials.push_back(figureOf(real));
    }
    std::ranges::sort(trials);
    return trials;
}

} // namespace

TEST_CASE("The mean residual in a room is that of the rendered audio, summed over images") {
    const auto seed = GENERATE(1, 2, 3);
    Random random(seed);
    Scene scene = withRandomArray(roomScene({.method = Method::leastSquares}), 2 + 2 * seed, seed);
    scene.room.value().reflection.fill(0.3);
    scene.signal = ToneSignal{random.uniform(150, 900)};
    const Solution solution = solve(scene);
    Engine engine(48000);
    engine.load(arrayPlayback(solution));
    Sound sound = silentSound(static_cast<int>(solution.setup.channels.size()), 9600);
    engine.process({.play = true}, nullptr, pointersInto(sound), 9600);
    Design rendered = static_cast<const Design&>(solution);
    for (std::size_t i = 0; i < sound.size(); ++i) {
        rendered.tones[0].weights[i] = fitTone(sound[i], solution.tones[0].frequency / 48000).phasor;
    }
    CHECK(solution.meanDb == Approx(plainMeanDb(rendered, 2000)).margin(0.5));
    CHECK(solution.meanByToneDb == std::vector{solution.meanDb});
    CHECK(leadingResidualDb(solution) == solution.meanDb);
}

TEST_CASE("The mean residual holds for a deep design, and pools tones by their energy") {
    Scene scene = withRandomArray(labScene({.method = Method::leastSquares}), 16, 4);
    scene.signal = TonesSignal{{{200, 1}, {900, 0.1}}};
    const Solution solution = solve(scene);
    CHECK(solution.meanDb == Approx(plainMeanDb(solution, 40000)).margin(0.2));
    CHECK(solution.meanDb < solution.meanByToneDb[1] - 10);
    CHECK(leadingResidualDb(solution) == solution.worst.db);
}

TEST_CASE("The mean residual is that of the target which fares worst") {
    Scene scene = labScene({});
    const double alone = solve(scene).meanDb;
    scene.design.method = Method::leastSquares;
    scene.maskers = {{{0.3, 0, 0}}, {{-0.3, 0, 0}}};
    scene.targets.push_back({{3, 1, 0}, 0.3});
    Solution both = solve(scene);
    REQUIRE(both.meanDb > alone + 20);
    double highest = floorDb;
    for (const Target& target : scene.targets) {
        both.setup.scene.targets = {target};
        highest = std::max(highest, plainMeanDb(both, 20000));
    }
    CHECK(both.meanDb == Approx(highest).margin(0.2));
}

TEST_CASE("The forecast of the mean residual agrees with moving the maskers") {
    const Scene scene = withRandomArray(labScene({.method = Method::robust}), 6, 2);
    const Design played = design(scene);
    const std::vector<double> trials =
        movedTrials(played, [](const Design& real) { return plainMeanDb(real, 100); });
    const MeanForecast expected = forecast(played).mean;
    CHECK(expected.medianDb == Approx(trials[500]).margin(0.8));
    CHECK(expected.p95Db == Approx(trials[950]).margin(0.8));
    CHECK(forecastMean(played).medianDb == expected.medianDb);
}

TEST_CASE("Without errors the forecast of a band's mean residual is the ideal one") {
    Scene scene = labScene({.method = Method::onePoint});
    scene.signal = NoiseSignal{};
    scene.tolerances = {0, 0, 0, 0};
    const Solution solution = solve(scene);
    CHECK(forecastMean(solution).p95Db == Approx(solution.meanDb).margin(0.01));
    const auto spectrum = meanResidualSpectrum(solution, 3);
    scene.signal = ToneSignal{spectrum[1].frequency};
    CHECK(spectrum[1].db == Approx(plainMeanDb(design(scene), 20000)).margin(0.2));
}

TEST_CASE("Outside the targets the peak is never below the mean") {
    for (int seed = 1; seed <= 6; ++seed) {
        Scene scene = withRandomArray(roomScene({.method = Method::leastSquares}), 2, seed);
        scene.room.value().reflection.fill(0.4);
        scene.tolerances = {0, 0, 0, 0};
        const Spill outside = forecast(design(scene)).outside.value();
        CHECK(outside.peakDb >= outside.meanDb);
    }
}

TEST_CASE("The forecast of a kept zone's change agrees with moving the maskers") {
    Scene scene = withRandomArray(labScene({.method = Method::leastSquares, .maxChangeDb = -30}), 10, 2);
    scene.keep = {{{0, 3, 0}, 0.15}};
    const Solution played = solve(scene);
    const std::vector<Vec3> points = pointsInTargets({.targets = scene.keep}, 200);
    const std::vector<double> trials = movedTrials(played, [&](const Design& real) {
        double worst = 0;
        for (const Vec3 point : points) {
            const Heard heard =
                heardAt(point, real.setup.channels, real.tones[0].weights, 2 * pi * 440 / real.setup.speed);
            worst = std::max(worst, std::abs(heard.total / heard.source - 1.0));
        }
        return 20 * std::log10(worst);
    });
    const MedianAndP95 expected = forecast(played).keptChange.at(0);
    REQUIRE(trials[500] > played.keptChangeDb.at(0) + 2);
    CHECK(expected.medianDb == Approx(trials[500]).margin(0.8));
    CHECK(expected.p95Db == Approx(trials[950]).margin(0.8));
}
