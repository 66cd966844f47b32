#pragma once

#include <hushfield/design/setup.h>
#include <hushfield/support/problem.h>

namespace hushfield {

/// Places the maskers as the scene's method asks, or takes the fixed ones.
/// Deterministic. Throws InputError or Cancelled.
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

/// A masker that plays the source's signal, scaled and shifted: its weight is gain e^{-i w delay}.
struct GainAndDelay {
    /// Negative, since a masker opposes the source.
    double gain = 0;
    /// In seconds after the source. Negative for a masker that must play first.
    double delay = 0;
};

/// One for each masker, if the method is the same gain and delay at every frequency: none, one-point and
/// two-point.
std::optional<std::vector<GainAndDelay>> closedFormDrives(const Setup& setup);

} // namespace hushfield
