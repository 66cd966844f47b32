#pragma once

#include "design/solvers/ridge_fit.h"

namespace hushfield {

/// Rows whose squared norm is the energy with maskers over the energy without, averaged over the targets.
/// `targets` holds the fields at probes that fill each.
ProbeFields energyRows(const std::vector<ProbeFields>& targets);

/// The factor by which energyRows() scales the rows of one of `count` targets.
double energyScale(const ProbeFields& target, std::size_t count);

/// The mean power of the maskers' paths in energyRows(), to which a regularisation is relative.
double meanPathPower(const ProbeFields& rows);

/// The power that one more masker takes away at its best weight, if its sound has that `power`, and an inner
/// product of the magnitude `overlap` with what is left.
inline double savingOf(double overlap, double power, double maxGain) {
    const double weight = std::min(maxGain, overlap / (power + 1e-200));
    return weight * (2 * overlap - weight * power);
}

/// The automatic regularisation, over the residual power. A unit of drive power must then lower the residual
/// power by 1 %, which keeps nearby loudspeakers from taking large opposed weights for almost no gain.
inline constexpr double drivePenalty = 0.01;

/// The scene's own, or in a measured scene the cross-validated one. Nothing leaves the choice to the fit.
std::optional<double> regularizationFor(const Setup& setup, double frequency);

struct LeastSquaresFit : BoundedFit {
    double regularization = 0;
};

/// Minimises |rows|^2 + regularization * meanPathPower * |w|^2 within `maxGain` and `kept`. Without a
/// regularisation it takes drivePenalty times the residual power that it reaches.
LeastSquaresFit fitLeastSquares(const ProbeFields& rows, std::optional<double> regularization, double maxGain,
                                KeptLimits& kept, const Job& job);

/// The same over a setup's targets, or over its design microphones with a cross-validated regularisation.
LeastSquaresFit fitLeastSquares(const Setup& setup, double frequency, const Job& job);

} // namespace hushfield
