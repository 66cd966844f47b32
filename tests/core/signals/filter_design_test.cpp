#include "core/signals/listening.h"

#include <hushfield/design/filter_design.h>
#include <hushfield/design/tone_design.h>

#include <catch2/catch.hpp>

using namespace hushfield;
using namespace hushfield::test;

namespace {

constexpr Band usualBand{100, 1000};

Scene arrayScene(Method method, int maskers = 6, std::uint64_t seed = 1) {
    Scene scene = labScene(method);
    scene.maskers = scatteredMaskers(maskers, seed);
    return scene;
}

double heardDb(const Scene& scene, double sampleRate = 8000) {
    const Design designed = design(scene, sampleRate);
    return recordImpulse(designed).worstDb(designed.setup, *bandOf(scene.signal));
}

bool warnsOf(const Design& designed, const std::string& words) {
    return std::ranges::any_of(designed.warnings, [&](const Problem& warning) {
        return warning.text().find(words) != std::string::npos;
    });
}

} // namespace

TEST_CASE("Two maskers cancel a band at the target's centre at any sample rate") {
    const auto [rate, high] = GENERATE(table<double, double>(
        {{8000, 3900}, {16100, 8000}, {44100, 20000}, {48000, 8000}, {96000, 500}, {384000, 8000}}));
    CAPTURE(rate);
    Scene scene = labScene(Method::twoPoint, InputSignal{{100, high}});
    scene.targets[0].radius = 0;
    const Solution solution = solve(scene, rate);
    const double heard =
        powerToDb(recordImpulse(solution).residualPower(solution.setup, {3, 0, 0}, {100, high}));
    CHECK(heard < -130);
    // Only rounding is left, of which the stated figure holds an estimate.
    CHECK(solution.worst.db == Approx(heard).margin(3));
}

TEST_CASE("Every design plays its stated residual, inside the band and at its stated latency") {
    const Method method = GENERATE(Method::none, Method::onePoint, Method::twoPoint, Method::twoPointPhases,
                                   Method::shell, Method::leastSquares, Method::minimax, Method::robust);
    const double rate = GENERATE(8000, 44100);
    CAPTURE(methodName(method), rate);
    Scene scene = isOptimizing(method) ? arrayScene(method) : labScene(method);
    if (method == Method::shell) {
        scene.signal = InputSignal{{100, 400}};
        scene.design.count = 10;
        scene.design.radius = 0.3;
    }
    const Band band = *bandOf(scene.signal);
    const Solution solution = solve(scene, rate);
    const Lanes lanes = playImpulse(*solution.filters);
    const Recording recording(lanes, rate);
    CHECK(recording.worstDb(solution.setup, band) == Approx(solution.worst.db).margin(0.5));
    CHECK(solution.worst.db <= (method == Method::none ? 0 : -15));
    CHECK(std::ranges::max_element(lanes[0]) - lanes[0].begin() == solution.filters->latencySamples);
    for (int lane = 0; lane < std::ssize(lanes); ++lane) {
        const double outside =
            recording.energy(lane, {0, band.low}) + recording.energy(lane, {band.high, rate});
        CHECK(powerToDb(outside / recording.energy(0, band)) < -80);
    }
    for (const double frequency : {band.low + 51, 250.0, band.high - 51}) {
        CHECK(recording.amplitude(0, frequency) == Approx(1).margin(1e-3));
    }
}

TEST_CASE("At one frequency the closed form's filters give the weights and residual of a tone") {
    const Design designed = design(labScene(Method::twoPoint, InputSignal{{110, 1760}}));
    const std::vector<Complex> weights = channelResponses(*designed.filters, 440);
    CHECK(std::abs(weights[0] - 1.0) < 1e-9);
    CHECK(std::abs(weights[1] - std::polar(0.405, 0.723574)) < 1e-6);
    CHECK(std::abs(weights[2] - std::polar(0.605, -0.723574)) < 1e-6);
    const std::vector<ResidualAtFrequency> spectrum = residualSpectrum(designed, 5);
    CHECK(spectrum[2].frequency == Approx(440));
    CHECK(spectrum[2].db == Approx(-91.05).margin(0.02));
}

TEST_CASE("Optimised delays beat the closed form over a band") {
    const InputSignal speech{{100, 8000}};
    CHECK(heardDb(labScene(Method::twoPointPhases, speech), 22050) <
          heardDb(labScene(Method::twoPoint, speech), 22050) - 6);
}

TEST_CASE("Minimax beats the closed form on the same loudspeakers") {
    Scene scene = labScene(Method::minimax);
    scene.maskers = {{.position = {0.3, 0, 0}}, {.position = {-0.3, 0, 0}}};
    CHECK(heardDb(scene) < heardDb(labScene(Method::twoPoint)));
}

TEST_CASE("Minimax beats least squares at the worst point, and comes near its lower bound") {
    const int seed = GENERATE(1, 2, 3);
    Scene scene = arrayScene(Method::minimax, 3 + seed, seed);
    scene.targets.resize(seed == 3 ? 2 : 1, {{-1, 2, 0.5}, 0.1});
    const Design designed = design(scene, 8000);
    const double heard = recordImpulse(designed).worstDb(designed.setup, usualBand);
    scene.design.method = Method::leastSquares;
    CHECK(heard < heardDb(scene) - 0.3);
    CHECK(heard > *designed.filters->lowerBoundDb - 0.1);
    CHECK(heard < *designed.filters->lowerBoundDb + 1);
}

TEST_CASE("Robust filters do better than least squares when the array is not as drawn") {
    const auto meanUnderErrors = [](Method method) {
        const Design designed = design(arrayScene(method, 10), 8000);
        const Lanes lanes = playImpulse(*designed.filters);
        Random random(9);
        double sum = 0;
        for (int trial = 0; trial < 100; ++trial) {
            Setup actual = designed.setup;
            Lanes played = lanes;
            actual.speed += 0.6 * random.normal();
            for (std::size_t i = 1; i < lanes.size(); ++i) {
                Vec3& position = actual.channels[i].position;
                position = position + 0.005 * Vec3{random.normal(), random.normal(), random.normal()};
                const auto gain = static_cast<float>(fromDb(0.25 * random.normal()));
                std::ranges::for_each(played[i], [&](float& sample) { sample *= gain; });
            }
            sum += Recording(played, 8000).residualPower(actual, {3, 0, 0}, usualBand);
        }
        return powerToDb(sum / 100);
    };
    CHECK(meanUnderErrors(Method::robust) < meanUnderErrors(Method::leastSquares) - 3);
}

TEST_CASE("No masker passes maxGain, and the limit is used") {
    const int seed = GENERATE(range(1, 7));
    Random random(seed);
    Scene scene =
        arrayScene(seed % 2 == 0 ? Method::minimax : Method::leastSquares, 2 + random.below(6), seed);
    scene.design.maxGain = random.uniform(0.1, 0.25);
    scene.design.taps = 256 << random.below(5);
    CAPTURE(seed);
    const Design designed = design(scene, 8000);
    const Recording recording = recordImpulse(designed);
    const double gain = recording.largestGain({110, 990});
    CHECK(gain <= scene.design.maxGain);
    CHECK(gain > 0.9 * scene.design.maxGain);
    CHECK(recording.worstDb(designed.setup, usualBand) < -2);
}

TEST_CASE("One masker held at half its gain leaves half the sound") {
    Scene scene = labScene(Method::leastSquares);
    scene.maskers = {{.position = {0.3, 0, 0}}};
    scene.targets[0].radius = 0;
    scene.design.maxGain = 0.45;
    CHECK(heardDb(scene) == Approx(-6.02).margin(0.25));
}

TEST_CASE("design.taps is a time, the same at any sample rate") {
    Scene scene = arrayScene(Method::leastSquares);
    scene.design.taps = 1200;
    const Solution usual = solve(scene, 48000);
    for (const double rate : {8000, 44100, 384000}) {
        const Solution solution = solve(scene, rate);
        CHECK(std::ssize(solution.filters->channels.back().taps) == Approx(rate / 40).margin(0.5));
        CHECK(solution.worst.db == Approx(usual.worst.db).margin(0.2));
    }
    scene.design.taps = 1;
    CHECK(heardDb(scene, 48000) == Approx(solve(scene).worst.db).margin(0.5));
}

TEST_CASE("Short filters reach what endless ones do, even for a badly conditioned array") {
    Scene scene = arrayScene(Method::leastSquares, 16, 2);
    scene.design.taps = 16384;
    const double endless = heardDb(scene);
    CHECK(endless < -90);
    for (const int taps : {1024, 2048, 4096}) {
        scene.design.taps = taps;
        CHECK(heardDb(scene) < endless + 2);
    }
}

TEST_CASE("Coincident loudspeakers share the work of one") {
    Scene scene = arrayScene(Method::leastSquares);
    scene.design.regularization = GENERATE(std::optional<double>(), 0.0);
    const double single = heardDb(scene);
    scene.maskers.push_back(scene.maskers[0]);
    CHECK(heardDb(scene) == Approx(single).margin(0.1));
}

TEST_CASE("A regularisation that is asked for is the one used") {
    // One masker at one point leaves r / (1 + r) of the amplitude.
    Scene scene = arrayScene(Method::leastSquares, 1);
    scene.targets[0].radius = 0;
    scene.design.regularization = GENERATE(1.0, 1e-3);
    const double r = *scene.design.regularization;
    CHECK(heardDb(scene) == Approx(toDb(r / (1 + r))).margin(0.1));
}

TEST_CASE("The source's channels carry S(k) and their shares") {
    Scene scene = arrayScene(Method::leastSquares);
    scene.source.clearance = 0.35;
    SECTION("a Gaussian") {
        scene.source.profile = GaussianProfile{0.04};
        const Recording recording = recordImpulse(design(scene, 8000));
        for (const double frequency : {250, 500, 875}) {
            const double kd = wavenumber(frequency, 343) * 0.04;
            CHECK(recording.amplitude(0, frequency) == Approx(std::exp(-kd * kd / 2)).margin(1e-3));
        }
    }
    SECTION("a shell that is silent inside the band") {
        scene.source.profile = ShellProfile{0.343};
        const Recording recording = recordImpulse(design(scene, 8000));
        CHECK(recording.amplitude(0, 250) == Approx(2 / pi).margin(1e-3));
        CHECK(recording.amplitude(0, 500) < 1e-3);
    }
    SECTION("two kernels") {
        scene.source.profile = KernelsProfile{.points = {{{0.05, 0.1, 0}, 3}, {{0, -0.1, 0}, -1}}};
        const Recording recording = recordImpulse(design(scene, 8000));
        CHECK(recording.amplitude(0, 250) == Approx(3 * recording.amplitude(1, 250)).epsilon(1e-4));
    }
    const double heard = heardDb(scene);
    CHECK(heard < -20);
    CHECK(heard == Approx(solve(scene, 8000).worst.db).margin(0.5));
}

TEST_CASE("Noise has its level, its colour and its peak") {
    const NoiseColor color = GENERATE(NoiseColor::white, NoiseColor::pink);
    const Filters filters = *design(labScene(Method::none, NoiseSignal{{100, 3500}, color}), 8000).filters;
    FilterPlayer player(filters.shaping, filters.channels, 1);
    const Lanes lanes = play(player, std::vector<float>(250000));
    CHECK(powerToDb(energyOf(lanes[0]) / 250000) == Approx(noiseRmsDb).margin(0.1));
    const auto [least, most] = std::ranges::minmax(lanes[0]);
    CHECK(std::max(most, -least) == Approx(0.75).margin(0.25));
    const Recording recording(lanes, 8000);
    CHECK(powerToDb(recording.energy(0, {1600, 3200}) / recording.energy(0, {200, 400})) ==
          Approx(color == NoiseColor::white ? 9.03 : 0).margin(0.3));
}

TEST_CASE("Filters leave room for wiring that plays early") {
    Scene scene = arrayScene(Method::leastSquares, 2);
    scene.maskers[1].wiring.delay = -0.3001;
    const Filters filters = *design(scene, 8000).filters;
    CHECK(withWiring(filters.channels[2], scene.maskers[1].wiring, 8000).delay >= leastFilterDelay - 48);
}

TEST_CASE("What makes no sense for a band is said by name") {
    Scene scene = labScene(Method::shell);
    scene.design.radius = 0.343;
    CHECK_THROWS_WITH(design(scene), Catch::Contains("\"shell\"") && Catch::Contains("500 Hz"));
    scene.design.count = 6;
    CHECK(warnsOf(design(scene, 8000), "silences itself at 500 Hz"));

    CHECK(warnsOf(design(labScene(Method::none, NoiseSignal{{500, 503}}), 8000), "spills"));
    scene = labScene(Method::leastSquares, InputSignal{{100, 3000}});
    scene.maskers = {{.position = {3, 2, 0}}};
    CHECK(warnsOf(design(scene, 8000), "less than 6 dB"));
    CHECK(design(arrayScene(Method::leastSquares), 8000).warnings.empty());

    scene = arrayScene(Method::leastSquares, 63);
    scene.signal = InputSignal{{20, 20000}};
    scene.design.taps = 65536;
    CHECK_THROWS_WITH(design(scene), Catch::StartsWith("design.taps"));
    CHECK_THROWS_WITH(designFilters(arrange(labScene(Method::none, ToneSignal{})), 48000),
                      Catch::StartsWith("signal.type"));
}

TEST_CASE("Filter design repeats exactly, and can be cancelled") {
    const Setup setup = arrange(arrayScene(Method::minimax, 3));
    CHECK((designFilters(setup, 8000).channels[2].taps == designFilters(setup, 8000).channels[2].taps));
    JobState state;
    state.cancelled = true;
    CHECK_THROWS_AS(designFilters(setup, 8000, Job(state)), Cancelled);
}
