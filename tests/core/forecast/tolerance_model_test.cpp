#include "design/fields/tolerance_model.h"

#include <catch2/catch.hpp>

using namespace hushfield;

// The designs use expected values, and the forecast draws. Both must describe the same errors.
TEST_CASE("The expected error of a path is the mean over its draws") {
    const Tolerances tolerances = GENERATE(Tolerances{}, Tolerances{0.01, 0, 0, 0}, Tolerances{0, 1, 0, 0},
                                           Tolerances{0, 0, 8, 0}, Tolerances{0, 0, 0, 1});
    constexpr double speed = 343;
    constexpr double frequency = 500;
    constexpr double range = 3;
    constexpr double detour = 2;
    constexpr int trials = 40000;
    const double k = 2 * pi * frequency / speed;
    const ToleranceModel model(tolerances, speed);

    // A masker's path over the source's, with the errors over without.
    Random random(1);
    Complex meanAtOneSpeed = 0;
    double errorPower = 0;
    double speedPower = 0;
    for (int trial = 0; trial < trials; ++trial) {
        const Errors errors = model.draw(1, random);
        const double r = distance({range, 0, 0}, errors.shifts[0]);
        const Complex path = errors.factors[0] * std::polar(range / r, -k * (r - range));
        const Complex bySpeed =
            std::polar(1.0, k * detour * (1 - speed / (speed + tolerances.speed * errors.speed)));
        meanAtOneSpeed += path / double{trials};
        errorPower += std::norm(path * bySpeed - 1.0) / trials;
        speedPower += std::norm(bySpeed - 1.0) / trials;
    }
    CHECK(model.pathError(k, range).coherence == Approx(meanAtOneSpeed.real()).margin(1.5e-3));
    CHECK(model.errorPower(k, range, detour) == Approx(errorPower).epsilon(0.03));

    const std::vector<FrequencyGrid> grids = model.speedQuadrature({frequency, 0, 1});
    double byQuadrature = 0;
    for (const FrequencyGrid& grid : grids) {
        byQuadrature += std::norm(std::polar(1.0, k * detour * (1 - grid.first / frequency)) - 1.0);
    }
    CHECK(byQuadrature / static_cast<double>(grids.size()) == Approx(speedPower).epsilon(0.03));
}
