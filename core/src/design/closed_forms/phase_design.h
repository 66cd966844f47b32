#pragma once

#include <hushfield/design/setup.h>

namespace hushfield {

/// The paper's design 2: the positions and amplitudes of two-point, with the two phases that leave the least
/// worst residual in the free field.
std::vector<Complex> optimalPhaseWeights(const Setup& setup, double frequency, const Job& job);

} // namespace hushfield
