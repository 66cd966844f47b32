#include <hushfield/acoustics/symmetric_source.h>
#include <hushfield/analysis/paper_terms.h>
#include <hushfield/analysis/solution.h>
#include <hushfield/design/shell.h>

#include <catch2/catch.hpp>

using namespace hushfield;

namespace {

/// A wavelength of one metre, heard at four.
Scene shellScene(std::optional<int> count) {
    return {.signal = ToneSignal{343},
            .source = {.clearance = 0.2},
            .targets = {{{4, 0, 0}, 0}},
            .design = {.method = Method::shell, .count = count, .loudspeakerWidth = 0.05}};
}

/// The loudest that the channels are in any direction, against a point source.
double loudestAllRoundDb(const Design& solved, double radius) {
    double worst = 0;
    for (int i = 0; i < 5000; ++i) {
        const Vec3 at = radius * fibonacciDirection(i, 5000);
        Complex sum = 0;
        for (std::size_t j = 0; j < solved.setup.channels.size(); ++j) {
            const double r = distance(at, solved.setup.channels[j].position);
            sum += solved.tones[0].weights[j] * std::polar(radius / r, -2 * pi * r);
        }
        worst = std::max(worst, std::abs(sum));
    }
    return toDb(worst);
}

} // namespace

TEST_CASE("The shell takes the first odd quarter wavelength outside the clearance") {
    const auto [clearance, radius] =
        GENERATE(table<double, double>({{0, 0.25}, {0.25, 0.25}, {0.26, 0.75}, {0.75, 0.75}, {1, 1.25}}));
    Scene scene = shellScene({});
    scene.source.clearance = clearance;
    CHECK(maskingShellRadius(scene) == Approx(radius));
    scene.signal = NoiseSignal{{100, 343}};
    CHECK(maskingShellRadius(scene) == Approx(std::max(clearance, 0.25)));
}

TEST_CASE("The ideal shell has the paper's a_m, and leaves less than 1e-12") {
    const int n = GENERATE(0, 1, 2);
    const double radius = (2 * n + 1) / 4.0;
    const GaussianProfile gaussian{0.1};
    Scene scene = shellScene({});
    scene.source.profile = gaussian;
    scene.design.radius = radius;
    const Solution solution = solve(scene);
    CHECK(solution.worst.db < -240);
    const MaskingForce force = maskingForces(solution.setup, solution.tones[0]).at(0);
    CHECK(force.amplitude == Approx(pi / radius * std::exp(-2 * pi * pi * 0.01)).epsilon(1e-13));
    CHECK(force.phase == Approx(n % 2 == 0 ? pi : 0));

    // The two forces, integrated from switch-on, know nothing of S(k).
    const auto heard = [](const Profile& profile, double phase) {
        const auto signal = [phase](double t) { return std::sin(2 * pi * 343 * t + phase); };
        return DuhamelSolution(profile, 343)(4, 0.02, signal, 5e-7);
    };
    const double pointField = 2 * pi / (4 * pi * 343 * 343 * 4);
    CHECK(std::abs(heard(gaussian, 0)) > 0.1 * pointField);
    CHECK(std::abs(heard(gaussian, 0) + force.amplitude * heard(ShellProfile{radius}, force.phase)) <
          1e-12 * pointField);
}

TEST_CASE("A shell of loudspeakers beats least squares on a Fibonacci lattice in every direction") {
    const auto [count, fibonacciDb] = GENERATE(table<int, double>({{12, -33.7}, {32, -77.0}, {63, -120.2}}));
    const Solution solution = solve(shellScene(count));
    REQUIRE(solution.setup.maskerCount() == count);
    CHECK(length(solution.setup.channels.back().position) == Approx(0.25));
    const double allRound = loudestAllRoundDb(solution, 4);
    CAPTURE(count);
    CHECK(allRound < fibonacciDb - 10);
    CHECK(solution.worst.db < allRound + 0.1);
    CHECK(solution.warnings.empty());
}

TEST_CASE("A shell of loudspeakers keeps within maxGain, and says when they would not fit") {
    Scene scene = shellScene(12);
    scene.design.maxGain = 0.1;
    scene.design.loudspeakerWidth = 0.3;
    const Solution solution = solve(scene);
    for (int i = 1; i <= 12; ++i) {
        CHECK(std::abs(solution.tones[0].weights[i]) == Approx(0.0975).margin(0.0026));
    }
    CHECK(std::ranges::count(solution.warnings, "design.count", &Problem::field) == 1);
}

TEST_CASE("A shell source on loudspeakers plays self-masking") {
    const auto [count, leakDb] = GENERATE(table<int, double>({{12, -30}, {32, -57}}));
    Scene scene = shellScene({});
    scene.design.method = Method::none;
    scene.source.profile = ShellProfile{0.5, count};
    const Design solved = design(scene);
    CHECK(solved.tones[0].weights == std::vector<Complex>(count, 1.0 / count));
    const double allRound = loudestAllRoundDb(solved, 4);
    CHECK(allRound < leakDb);
    CHECK(*reportSource(solved.setup, 343).leakDb < allRound + 0.1);
    CHECK(*reportSource(solved.setup, 171.5).leakDb == Approx(toDb(2 / pi)).margin(0.05));
}

TEST_CASE("A shell that cannot work is refused with the remedy") {
    Scene scene = shellScene({});
    const auto [radius, words] = GENERATE(table<double, std::string>(
        {{0.1, "clearance"}, {0.5, "silences itself"}, {4.25, "reaches targets[0]"}}));
    scene.design.radius = radius;
    CHECK_THROWS_WITH(solve(scene), Catch::Contains("design.radius") && Catch::Contains(words));

    scene.design.radius.reset();
    scene.source.profile = KernelsProfile{KernelShape::gaussian, 0.01, {{{0.1, 0, 0}, 1}, {{}, 1}}};
    CHECK_THROWS_WITH(solve(scene), Catch::Contains("minimax"));
}
