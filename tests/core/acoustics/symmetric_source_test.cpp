#include <hushfield/acoustics/source_model.h>
#include <hushfield/acoustics/symmetric_source.h>
#include <hushfield/support/random.h>

#include <catch2/catch.hpp>

using namespace hushfield;

namespace {

constexpr double waterSpeed = 1500;
constexpr double waterOmega = 200 * pi;
constexpr double waterK = waterOmega / waterSpeed;

double waterTone(double t) {
    return std::sin(waterOmega * t);
}

double gaussianDensity(double r, double d) {
    return std::exp(-r * r / (2 * d * d)) / (std::sqrt(2 * pi) * d * d * d);
}

RadialProfile tableOf(double radius, int steps, const std::function<double(double)>& density) {
    RadialProfile table;
    for (int i = 0; i <= steps; ++i) {
        table.radii.push_back(radius * i / steps);
        table.values.push_back(density(table.radii.back()));
    }
    return table;
}

/// Integrates sigma e^{-ikR} / R over spheres round the listener, with no use of the product's formulas.
Complex greenIntegral(const std::function<double(double)>& density, double core, double k, double r) {
    constexpr int steps = 700;
    const double step = (r + core) / steps;
    Complex sum = 0;
    for (int i = 0; i < steps; ++i) {
        const double reach = (i + 0.5) * step;
        for (int j = 0; j < steps; ++j) {
            const double cosine = 2 * (j + 0.5) / steps - 1;
            sum += density(std::sqrt(r * r + reach * reach + 2 * r * reach * cosine)) *
                   std::polar(reach, -k * reach);
        }
    }
    return sum * 4.0 * pi * step / static_cast<double>(steps);
}

} // namespace

TEST_CASE("Both switch-on solutions give the values of a 30-digit quadrature") {
    const auto [r, t, expected] = GENERATE(table<double, double, double>({{0, 0.004, 3.93873133901e-9},
                                                                          {4, 0.003, 1.60315349598e-9},
                                                                          {4, 0.0525, -2.66356579297e-9},
                                                                          {40, 0.025, 1.7879844664e-10},
                                                                          {40, 0.0525, -1.49628472126e-10}}));
    CAPTURE(r, t);
    const SincProfile sinc{10};
    CHECK(std::abs(exactSincSolution(10, waterSpeed, 100, 0, r, t) / expected - 1) < 1e-10);
    CHECK(std::abs(DuhamelSolution(sinc, waterSpeed)(r, t, waterTone, 5e-6) / expected - 1) < 1e-10);
    CHECK(std::abs(SwitchedOnTone(sinc, waterSpeed, 100)(r, t, 0) / expected - 1) < 1e-10);
}

TEST_CASE("The general algorithm converges on the exact sinc solution at fourth order") {
    const auto worstError = [](int panels) {
        const DuhamelSolution general(SincProfile{10}, waterSpeed, panels);
        Random random(3);
        double worst = 0;
        for (int i = 0; i < 200; ++i) {
            const double r = random.uniform(1, 20);
            const double t = random.uniform(0, 0.03);
            const double value = general(r, t, waterTone, 10 / waterSpeed / panels);
            worst = std::max(worst, std::abs(value - exactSincSolution(10, waterSpeed, 100, 0, r, t)));
        }
        return worst;
    };
    const int panels = GENERATE(16, 32, 64, 128);
    CHECK(std::log2(worstError(panels) / worstError(2 * panels)) == Approx(4).margin(0.2));
}

TEST_CASE("The exact sinc solution holds at its resonance, with a phase, and next to the centre") {
    const DuhamelSolution general(SincProfile{7.5}, waterSpeed);
    const auto shifted = [](double t) { return std::sin(waterOmega * t + 0.7); };
    for (const double r : {0.0, 1e-9, 7e-6, 8e-6, 1e-3, 7.5, 12.0}) {
        CAPTURE(r);
        CHECK(exactSincSolution(7.5, waterSpeed, 100, 0.7, r, 0.0042) ==
              Approx(general(r, 0.0042, shifted, 5e-6)).epsilon(1e-8));
    }
}

TEST_CASE("Each quasi-steady formula agrees with the general algorithm from the time given") {
    struct Case {
        Profile profile;
        /// The paper's amplitude of r u, written out.
        double amplitude;
    };
    const double c2 = waterSpeed * waterSpeed;
    const auto sinc = [](double x) { return std::sin(pi * x) / (pi * x); };
    const double x = 2 * 10 / 15.0;
    const double ball = std::sin(6 * waterK) - 6 * waterK * std::cos(6 * waterK);
    const std::vector<Case> cases{
        {PointProfile{}, 1 / (4 * pi * c2)},
        {GaussianProfile{2}, std::exp(-2 * waterK * waterK) / (2 * c2)},
        {SincProfile{10}, (sinc(x) + sinc(x + 1) / 2 + sinc(x - 1) / 2) / (pi * pi * c2)},
        {ShellProfile{5}, 5 / (waterOmega * waterSpeed) * std::sin(5 * waterK)},
        {RadialProfile{{2, 6}, {1, 1}}, ball / (std::pow(waterK, 3) * c2)}};
    for (const auto& [profile, amplitude] : cases) {
        CAPTURE(profile.index());
        const double scale = totalForcing(profile) / (4 * pi * c2);
        CHECK(scale * sourceStrength(profile, waterK) == Approx(amplitude).epsilon(1e-12));
        const DuhamelSolution general(profile, waterSpeed);
        const SteadyField steady(profile, waterK);
        for (const double r : {0.5, 4.0, 40.0}) {
            const double start = steadyAfter(profile, waterSpeed, r);
            const auto mismatch = [&](double t) {
                const double formula = scale * (steady(r) * std::polar(1.0, waterOmega * t)).imag();
                return std::abs(general(r, t, waterTone, 5e-6) - formula) / std::abs(scale * steady(r));
            };
            CHECK(mismatch(start) < 1e-9);
            CHECK(mismatch(start + 0.0123) < 1e-9);
            CHECK(mismatch(0.23 * start) > 1e-4);
        }
        CHECK(general(40, (39.9 - coreRadius(profile)) / waterSpeed, waterTone, 5e-6) == 0);
    }
}

TEST_CASE("The general algorithm takes any time signal") {
    const auto step = [](double) { return 1.0; };
    SECTION("a step on a Gaussian settles to its Newtonian potential") {
        const double potential =
            2 * pi * std::erf(3 / (2 * std::sqrt(2.0))) / (4 * pi * waterSpeed * waterSpeed * 3);
        CHECK(DuhamelSolution(GaussianProfile{2}, waterSpeed)(3, 1, step, 5e-6) ==
              Approx(potential).epsilon(1e-10));
    }
    SECTION("deep in a uniform ball, u is the signal integrated twice") {
        const DuhamelSolution ball(RadialProfile{{0, 9}, {2, 2}}, waterSpeed);
        const double r = GENERATE(0.0, 3.0);
        const double t = 0.003;
        CHECK(ball(
                  r, t, [](double time) { return time * time; }, 5e-6) ==
              Approx(2 * std::pow(t, 4) / 12).epsilon(1e-10));
    }
    SECTION("the centre of a shell hears it all at once") {
        const DuhamelSolution shell(ShellProfile{3}, waterSpeed);
        CHECK(shell(0, 0.0019, step, 5e-6) == 0);
        CHECK(shell(0, 0.0021, step, 5e-6) == Approx(3 / (waterSpeed * waterSpeed)));
    }
}

TEST_CASE("The field inside a core matches a quadrature of the Green's function") {
    const double r = GENERATE(0.0, 1.0, 3.5);
    const Complex gaussian = greenIntegral([](double s) { return gaussianDensity(s, 2); }, 16, waterK, r);
    CHECK(std::abs(2 * pi * SteadyField(GaussianProfile{2}, waterK)(r) / gaussian - 1.0) < 1e-4);

    const RadialProfile cone{{0, 6}, {1, 0}};
    const Complex tabulated = greenIntegral([](double s) { return std::max(0.0, 1 - s / 6); }, 6, waterK, r);
    CHECK(std::abs(totalForcing(cone) * SteadyField(cone, waterK)(r) / tabulated - 1.0) < 1e-4);
}

TEST_CASE("A fine table behaves as the Gaussian that it samples") {
    const RadialProfile table = tableOf(16, 4000, [](double r) { return gaussianDensity(r, 2); });
    CHECK(totalForcing(table) == Approx(2 * pi).epsilon(1e-5));
    CHECK(sourceStrength(table, 0) == Approx(1).epsilon(1e-12));
    CHECK(sourceStrength(table, waterK) == Approx(std::exp(-2 * waterK * waterK)).epsilon(1e-5));
    CHECK(SwitchedOnTone(table, waterSpeed, 100)(3, 0.004, 0.3) ==
          Approx(SwitchedOnTone(GaussianProfile{2}, waterSpeed, 100)(3, 0.004, 0.3)).epsilon(1e-5));
}

TEST_CASE("A self-masking source leaves less than 1e-12 of a point source's field") {
    const int n = GENERATE(1, 2, 3);
    const double wavelength = 15;
    for (const Profile& profile :
         {Profile(SincProfile{(n + 1) * wavelength / 2}), Profile(ShellProfile{n * wavelength / 2})}) {
        CHECK(selfMaskingProducts(profile, 3).at(n - 1) == Approx(waterK * coreRadius(profile)));
        CHECK(modelSource({.profile = profile})->isSelfMasking(waterK));
        CHECK_FALSE(modelSource({.profile = profile})->isSelfMasking(1.001 * waterK));
        const double pointField = totalForcing(profile) / (4 * pi * waterSpeed * waterSpeed * 40);
        CHECK(std::abs(SteadyField(profile, waterK)(40)) * 40 < 1e-12);
        CHECK(std::abs(DuhamelSolution(profile, waterSpeed)(40, 0.0525, waterTone, 5e-6)) <
              1e-12 * pointField);
        CHECK(std::abs(SteadyField(profile, waterK)(1)) > 1e-4);
    }
    CHECK(selfMaskingProducts(GaussianProfile{1}, 3).empty());
}

TEST_CASE("The silences of a table are found numerically") {
    SECTION("a uniform ball is silent where tan x = x") {
        const RadialProfile ball{{0, 2}, {1, 1}};
        const std::vector<double> products = selfMaskingProducts(ball, 3);
        CHECK_THAT(
            products,
            Catch::Approx(std::vector{4.493409457909, 7.725251836938, 10.904121659429}).epsilon(1e-11));
        CHECK(std::abs(sourceStrength(ball, products.at(0) / 2)) < 1e-12);
    }
    SECTION("two zeros closer together than a step of the search are both found") {
        // Two unit balls overlap by this volume, so S is the square of a ball's. A dent splits its double
        // zero.
        const RadialProfile dented =
            tableOf(2, 1000, [](double r) { return (4 + r) * (2 - r) * (2 - r) - (r < 0.1 ? 0.002 : 0); });
        const std::vector<double> products = selfMaskingProducts(dented, 2);
        CHECK_THAT(products, Catch::Approx(std::vector(2, 2 * 4.493409457909)).margin(0.02));
        CHECK(products.at(1) - products.at(0) > 1e-3);
    }
}

TEST_CASE("Tables of no net forcing stay finite") {
    const RadialProfile nothing{{0, 1}, {0, 0}};
    CHECK(modelSource({.profile = nothing})->isSelfMasking(1));
    CHECK(SteadyField(nothing, 1)(0.5) == Complex{});
    CHECK(selfMaskingProducts(nothing, 3).empty());

    const RadialProfile balanced{{0, 4}, {3, -1}};
    const Complex expected = greenIntegral([](double s) { return s < 4 ? 3 - s : 0; }, 4, 1, 0);
    CHECK(std::abs(sourceStrength(balanced, 0)) < 1e-12);
    CHECK(std::abs(sourceStrength(balanced, 1)) < 1);
    CHECK(std::abs(totalForcing(balanced) * SteadyField(balanced, 1)(0) / expected - 1.0) < 1e-4);
}
