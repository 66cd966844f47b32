#pragma once

#include <hushfield/design/setup.h>
#include <hushfield/support/problem.h>

namespace hushfield {

/// Places the maskers as the scene's method asks, or takes the fixed ones.
Setup arrange(const Scene& scene, const Job& job = {});

struct ToneDesign {
    /// One for each masker, for a source of strength S = 1: so also where the source silences itself.
    std::vector<Complex> maskerWeights;
    /// For minimax: no weights within maxGain leave a lower worst residual at these positions.
    std::optional<double> lowerBoundDb;
    /// The regularisation used, where the method has one.
    std::optional<double> regularization;
    std::vector<Problem> warnings;
};

/// The maskers' weights at one frequency, by the scene's method.
ToneDesign designTone(const Setup& setup, double frequency, const Job& job = {});

} // namespace hushfield
