#pragma once

#include <hushfield/support/units.h>

#include <vector>

namespace hushfield {

/// weight e^{-rate r^2}.
struct GaussianTerm {
    Complex weight;
    Complex rate;
    /// Beyond this many metres it can be left out.
    double reach = 0;
    /// Above this wavenumber its spectrum can be left out.
    double bandwidth = 0;
};

/// Terms whose sum is e^{-ikr} / r, to a millionth from waves::nearestDistance to half of `farthest` metres,
/// and which fades out smoothly around `farthest`. The narrowest comes first. There are about a hundred, and
/// one for each wavelength.
std::vector<GaussianTerm> pointSourceAsGaussians(double k, double farthest);

} // namespace hushfield
