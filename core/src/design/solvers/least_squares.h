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

/// What a unit of drive power must save, as a share of the residual power, for the automatic regularisation
/// to allow it. Loudspeakers that stand together then share their work instead of fighting for a trifle.
inline constexpr double priceOfDrive = 0.01;

struct LeastSquaresFit : BoundedFit {
    double regularization = 0;
};

/// Minimises |rows|^2 + regularization * meanPathPower * |w|^2 within `maxGain`. Without a regularisation it
/// takes priceOfDrive times the residual power that it reaches.
LeastSquaresFit fitLeastSquares(const ProbeFields& rows, std::optional<double> regularization, double maxGain,
                                const Job& job);

/// The same over a setup's targets, or over its design microphones with a cross-validated regularisation.
LeastSquaresFit fitLeastSquares(const Setup& setup, double frequency, const Job& job);

} // namespace hushfield
