#include "support/overloaded.h"

#include <hushfield/scene/medium.h>

#include <cmath>

namespace hushfield {

namespace {

// Cramer's 1993 fit, at sea-level pressure and 400 ppm of carbon dioxide.
double speedInAir(const Air& air) {
    constexpr double p = 101325;
    constexpr double co2 = 4e-4;
    const double t = air.temperature;
    const double kelvin = t + 273.15;
    const double saturation =
        std::exp(1.2811805e-5 * kelvin * kelvin - 1.9509874e-2 * kelvin + 34.04926034 - 6.3536311e3 / kelvin);
    const double vapor = air.humidity / 100 * (1.00062 + 3.14e-8 * p + 5.6e-7 * t * t) * saturation / p;
    return 331.5024 + 0.603055 * t - 0.000528 * t * t +
           (51.471935 + 0.1495874 * t - 0.000782 * t * t) * vapor +
           (-1.82e-7 + 3.73e-8 * t - 2.93e-10 * t * t) * p +
           (-85.20931 - 0.228525 * t + 5.91e-5 * t * t) * co2 - 2.835149 * vapor * vapor - 2.15e-13 * p * p +
           29.179762 * co2 * co2 + 0.000486 * vapor * p * co2;
}

// Coppens's 1981 fit, which holds for fresh water too.
double speedInWater(const Water& water) {
    const double t = water.temperature / 10;
    const double salt = water.salinity - 35;
    const double km = water.depth / 1000;
    return 1449.05 + 45.7 * t - 5.21 * t * t + 0.23 * t * t * t + (1.333 - 0.126 * t + 0.009 * t * t) * salt +
           (16.23 + 0.253 * t) * km + (0.213 - 0.1 * t) * km * km + (0.016 + 0.0002 * salt) * salt * t * km;
}

} // namespace

double speedOfSound(const Medium& medium) {
    return std::visit(Overloaded{[](const GivenSpeed& given) { return given.speed; },
                                 [](const Air& air) { return speedInAir(air); },
                                 [](const Water& water) { return speedInWater(water); }},
                      medium);
}

} // namespace hushfield
