#include "support/plain_acoustics.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/forecast.h>

#include <catch2/catch.hpp>

#include <random>

using namespace hushfield;
using namespace hushfield::test;

namespace {

struct Percentiles {
    double medianDb = 0;
    double p95Db = 0;
};

/// What the channels play at the frequencies whose energies add up.
std::vector<Tone> tonesHeard(const Design& design) {
    std::vector<Tone> tones = design.tones;
    if (const auto band = bandOf(design.setup.scene.signal)) {
        for (int i = 0; i < 20; ++i) {
            const double frequency = std::lerp(band->low, band->high, (i + 0.5) / 20);
            tones.push_back(
                {.frequency = frequency, .weights = channelResponses(*design.filters, frequency)});
        }
    }
    return tones;
}

/// Really moves each masker and changes the speed, and finds the paths anew for each trial.
Percentiles simulatePlainly(const Design& design, int trials, int points) {
    const Tolerances& errors = design.setup.scene.tolerances;
    const std::vector<Tone> tones = tonesHeard(design);
    std::vector<Probe> probes;
    for (const Vec3 point : pointsInTargets(design.setup.scene, points)) {
        probes.push_back({point});
    }
    std::mt19937_64 engine(42);
    std::normal_distribution<double> normal;
    std::vector<double> worst;
    for (int trial = 0; trial < trials; ++trial) {
        Scene scene = design.setup.scene;
        scene.medium = GivenSpeed{design.setup.speed + errors.speed * normal(engine)};
        std::vector<Vec3> positions{scene.source.position};
        std::vector<Complex> factors{1};
        for (const Channel& masker : std::span(design.setup.channels).subspan(1)) {
            positions.push_back(masker.position +
                                errors.position * Vec3{normal(engine), normal(engine), normal(engine)});
            const double gain = std::pow(10, errors.gainDb * normal(engine) / 20);
            factors.push_back(std::polar(gain, errors.phaseDeg * normal(engine) * pi / 180));
        }
        const auto paths = makePaths(scene, positions);
        std::vector<Complex> transfer(probes.size() * positions.size());
        std::vector<double> with(probes.size());
        std::vector<double> without(probes.size());
        for (const Tone& tone : tones) {
            paths->transfer(tone.frequency, probes, transfer);
            for (std::size_t i = 0; i < probes.size(); ++i) {
                Complex total;
                for (std::size_t j = 0; j < positions.size(); ++j) {
                    total += transfer[i * positions.size() + j] * factors[j] * tone.weights[j];
                }
                with[i] += std::norm(total);
                without[i] += std::norm(transfer[i * positions.size()] * tone.weights[0]);
            }
        }
        std::ranges::transform(with, without, with.begin(), std::divides<>());
        worst.push_back(10 * std::log10(std::ranges::max(with)));
    }
    std::ranges::sort(worst);
    return {worst[trials / 2], worst[trials * 95 / 100]};
}

void checkAgainstPlainSimulation(const Scene& scene, int trials, int points) {
    const Design played = design(scene);
    const Forecast expected = forecast(played);
    const Percentiles simulated = simulatePlainly(played, trials, points);
    CHECK(expected.medianDb == Approx(simulated.medianDb).margin(1));
    CHECK(expected.p95Db == Approx(simulated.p95Db).margin(1));
}

} // namespace

TEST_CASE("With 16 maskers, robust beats least squares in the bad trials") {
    const int seed = GENERATE(1, 2, 3);
    const Design robust = design(withRandomArray(labScene({.method = Method::robust}), 16, seed));
    const Design fitted = design(withRandomArray(labScene({.method = Method::leastSquares}), 16, seed));
    const double robustDb = simulatePlainly(robust, 300, 400).p95Db;
    CHECK(robustDb < simulatePlainly(fitted, 300, 400).p95Db - 3);
    CHECK(robustDb < -26);
}

TEST_CASE("The forecast agrees with a plain simulation") {
    SECTION("16 maskers") {
        const Method method = GENERATE(Method::minimax, Method::leastSquares, Method::robust);
        checkAgainstPlainSimulation(withRandomArray(labScene({.method = method}), 16, 1), 1000, 400);
    }
    SECTION("each kind of error alone, at a frequency where a shift is far from small") {
        Scene scene = withRandomArray(labScene({.method = Method::minimax}), 12, 2);
        scene.signal = ToneSignal{4000};
        scene.targets = {{{3, 0, 0}, 0.03}, {{0, 2.5, 0}, 0.03}};
        scene.tolerances = GENERATE(Tolerances{0.005, 0, 0, 0}, Tolerances{0, 1, 0, 0},
                                    Tolerances{0, 0, 5, 0}, Tolerances{0, 0, 0, 1});
        checkAgainstPlainSimulation(scene, 1000, 200);
    }
    SECTION("water") {
        checkAgainstPlainSimulation(waterScene(75, {}), 1000, 300);
    }
    SECTION("noise") {
        Scene scene = withRandomArray(labScene({.method = GENERATE(Method::twoPoint, Method::robust)}), 6, 3);
        scene.signal = NoiseSignal{};
        checkAgainstPlainSimulation(scene, 1000, 100);
    }
    SECTION("a room") {
        Scene scene = withRandomArray(roomScene({.method = Method::leastSquares}), 8, 9);
        scene.room->reflection.fill(0.5);
        checkAgainstPlainSimulation(scene, 600, 200);
    }
}

TEST_CASE("A gain error alone leaves what its size says") {
    // One masker cancels a point exactly, so a trial leaves |gain - 1|: a half-normal, to first order.
    Scene scene = labScene({.method = Method::onePoint});
    scene.targets[0].radius = 0;
    scene.tolerances = {0, 0.1, 0, 0};
    const double spread = 0.1 * std::log(10) / 20;
    const Forecast expected = forecast(design(scene));
    CHECK(expected.medianDb == Approx(toDb(0.6745 * spread)).margin(0.5));
    CHECK(expected.p95Db == Approx(toDb(1.96 * spread)).margin(0.5));
    REQUIRE(expected.costs.size() == 1);
    CHECK(errorName(expected.costs[0].kind) == "gain");
}

TEST_CASE("In a measured scene a shift acts as a delay") {
    AudioClip impulse;
    impulse.channels.emplace_back(64).at(10) = 0.5F;
    const Response response{"impulse", std::make_shared<AudioClip>(impulse)};
    const Scene scene{.design = {.method = Method::minimax},
                      .tolerances = {0.005, 0, 0, 0.6},
                      .measurement = Measurement{{response, response}}};
    const Forecast expected = forecast(design(scene));
    CHECK(expected.p95Db == Approx(toDb(1.96 * 0.005 * wavenumber(440, 343))).margin(0.5));
    CHECK(expected.costs.front().kind == ErrorKind::position);
    CHECK_FALSE(expected.outside);
}

TEST_CASE("The costliest error is named") {
    const auto [tolerances, kind] =
        GENERATE(table<Tolerances, ErrorKind>({{{.position = 0.05}, ErrorKind::position},
                                               {{.gainDb = 3}, ErrorKind::gain},
                                               {{.phaseDeg = 20}, ErrorKind::phase},
                                               {{.speed = 30}, ErrorKind::speed}}));
    Scene scene = labScene({.method = Method::onePoint});
    scene.tolerances = tolerances;
    CHECK(forecast(design(scene)).costs.front().kind == kind);
}

TEST_CASE("With no errors the forecast is the worst residual") {
    Scene scene = withRandomArray(labScene({.method = Method::leastSquares}), 10, 5);
    scene.signal = TonesSignal{{{300}, {900}}};
    scene.tolerances = {0, 0, 0, 0};
    const Solution solution = solve(scene);
    const Forecast expected = forecast(solution);
    CHECK(expected.medianDb == Approx(solution.worst.db).margin(0.01));
    CHECK(expected.p95Db == expected.medianDb);
    CHECK(expected.costs.empty());
}

TEST_CASE("The forecast gives the largest drive, and the sound sent elsewhere") {
    Scene scene = labScene({});
    scene.targets[0].center.x = 300;
    const Design played = design(scene);
    const Forecast expected = forecast(played);
    CHECK(expected.largestDrive == Approx(1.001 * 1.001 / 2));
    CHECK(expected.largestDriveChannel == 2);

    // The power that point sources radiate together.
    double power = 0;
    for (std::size_t i = 0; i < 3; ++i) {
        for (std::size_t j = 0; j < 3; ++j) {
            const double kd = wavenumber(440, 343) *
                              distance(played.setup.channels[i].position, played.setup.channels[j].position);
            power += (played.tones[0].weights[i] * std::conj(played.tones[0].weights[j])).real() *
                     (i == j ? 1 : std::sin(kd) / kd);
        }
    }
    CHECK(expected.outside.value().meanDb == Approx(powerToDb(power)).margin(0.05));
    CHECK(expected.outside.value().peakDb == Approx(toDb(2)).margin(0.1));
}

TEST_CASE("A forecast repeats for its seed, can be cancelled, and knows a silent source") {
    Scene scene = labScene({});
    const Design played = design(scene);
    CHECK(forecast(played, {}, 5).p95Db == forecast(played, {}, 5).p95Db);
    CHECK(forecast(played, {}, 5).p95Db != forecast(played, {}, 6).p95Db);
    JobState state;
    state.cancelled = true;
    CHECK_THROWS_AS(forecast(played, Job(state)), Cancelled);

    scene.source.profile = ShellProfile{343.0 / 440 / 2};
    const Forecast silent = forecast(design(scene));
    CHECK(silent.selfMasking);
    CHECK(silent.p95Db == floorDb);
}
