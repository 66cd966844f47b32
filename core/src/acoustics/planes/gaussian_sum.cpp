#include "acoustics/planes/gaussian_sum.h"

#include "acoustics/wave_kernels.h"

// e^{-ikr} / r is the integral of k e^{s - (kr)^2 / 4s} / (2 sqrt(pi) s^1.5) over s, along any path that
// leaves 0 to the right and then runs down to -i infinity. The terms are the trapezoid rule on such a path,
// whose steps first grow geometrically, for the peak at r = 0, and then are even. A wave that has come r
// metres takes its value from around s = -ikr / 2.
namespace hushfield {
namespace {

/// The real part at which the path runs down. It damps the rule's aliases, and costs e^8 in cancellation.
constexpr double pathOffset = 8;
/// Below 2 pi, or the rule would take the slowest part of the integrand for a constant.
constexpr double pathStep = 3.6;
/// The logarithm of the ratio of the first steps.
constexpr double pathGrowth = 0.6;
/// The steps over which the path reaches its offset, turns downwards and fades out.
constexpr double offsetSteps = 2.5;
constexpr double turningSteps = 8;
constexpr double fadingSteps = 2.2;
/// The logarithms of what counts as nothing, in space and in a spectrum.
constexpr double vanishingInSpace = 16;
constexpr double vanishingInSpectrum = 14;

} // namespace

std::vector<GaussianTerm> pointSourceAsGaussians(double k, double farthest) {
    const double halfFaded = k * farthest / 2 / pathStep + turningSteps + 5 * fadingSteps + 4;
    const double narrowest = std::pow(k * waves::nearestDistance, 2) / (4 * vanishingInSpace * pathOffset);
    std::vector<GaussianTerm> terms;
    for (int i = static_cast<int>(std::log(narrowest) / pathGrowth); i < halfFaded + 5.5 * fadingSteps; ++i) {
        const double small = std::exp(-pathGrowth * std::abs(i));
        const double along = std::max(i, 0) + std::log1p(small) / pathGrowth;
        const double pace = (i > 0 ? 1 : small) / (1 + small);
        const double turned = along / (along + turningSteps);
        const Complex s(-pathOffset * std::expm1(-along / offsetSteps), -pathStep * along * turned);
        const Complex step = pace * Complex(pathOffset / offsetSteps * std::exp(-along / offsetSteps),
                                            -pathStep * turned * (2 - turned));
        const double fade = std::erfc((i - halfFaded) / fadingSteps / std::numbers::sqrt2) / 2;
        const Complex rate = k * k / (4.0 * s);
        terms.push_back({.weight = k * fade * step * std::exp(s) / (2.0 * s * std::sqrt(pi * s)),
                         .rate = rate,
                         .reach = std::sqrt((vanishingInSpace + s.real()) / rate.real()),
                         .bandwidth = k * std::sqrt(1 + vanishingInSpectrum / s.real())});
    }
    return terms;
}

} // namespace hushfield
