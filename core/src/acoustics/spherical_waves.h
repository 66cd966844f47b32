#pragma once

#include "acoustics/expansion_kernels.h"

#include <array>

namespace hushfield::waves {

/// Q_n^m = fromLast cos(theta) Q_{n-1}^m - fromOlder Q_{n-2}^m, for Schmidt's associated Legendre functions.
struct LegendreStep {
    double fromLast = 0;
    double fromOlder = 0;
};

/// [m][n] is the step of order m to degree n. [m][m] holds Q_m^m / sin^m(theta) in `fromLast`.
using LegendreSteps = std::array<std::array<LegendreStep, highestDegree + 2>, highestDegree + 1>;
const LegendreSteps& legendreSteps();

/// The degree at which the expansion of a point source at `distance` from the centre is true to a relative
/// `tolerance` within `radius`. Above highestDegree if none is.
int degreeNeeded(double k, double radius, double distance, double tolerance);

} // namespace hushfield::waves
