#pragma once

#include "design/filters/band_cost.h"
#include "design/filters/bin_weights.h"

#include <hushfield/support/fft.h>

namespace hushfield {

/// Least squares over the taps themselves, by conjugate gradients. Taps come as a column for each masker.
///
/// The normal equations are block Toeplitz, so a product costs a few transforms. The solution for filters of
/// unlimited length, one bin at a time, is both the preconditioner and the first guess.
class TapSolver {
public:
    /// `shares` are each bin's share of the source's energy. `plan` must outlive the solver.
    TapSolver(const FilterPlan& plan, std::span<const double> shares, Band band, double maxGain);

    /// What refine() minimises: `cost`, and `regularization` times each bin's path power and squared weights.
    struct Goal {
        const BandCost& cost;
        const Eigen::VectorXd& pathPowers;
        double regularization = 0;
        /// The share of the cost that may be left ungained. The default is 0.01 dB.
        double precision = 0.003;
    };

    /// Improves on `taps`. Their gain may pass the limit a little: see withinGain().
    void refine(Eigen::MatrixXd& taps, const Goal& goal, const Job& job);
    /// The spectra of the best filters of unlimited length.
    Eigen::MatrixXcd idealSpectra(const Goal& goal, const Job& job);

    /// The taps, clipped in frequency where they pass maxGain. Later refinements get lower limits there.
    Eigen::MatrixXd withinGain(Eigen::MatrixXd taps);

    /// At the plan's bins.
    Eigen::MatrixXcd spectraOf(const Eigen::MatrixXd& taps);

private:
    struct Equations;

    std::vector<BinWeights> solveBins(const Goal& goal, const Job& job);
    Equations equationsFor(const Goal& goal, const Job& job);
    Eigen::MatrixXd tapsOf(const Eigen::MatrixXcd& spectra);
    Eigen::MatrixXd apply(const Equations& equations, const Eigen::MatrixXd& taps);
    Eigen::MatrixXd precondition(const Equations& equations, const Eigen::MatrixXd& taps);
    double valueOf(const Equations& equations, const Eigen::MatrixXd& taps);
    Eigen::MatrixXd descend(const Equations& equations, Eigen::MatrixXd taps, const Job& job);
    double excessOf(const Eigen::Ref<const Eigen::VectorXd>& taps);
    void lowerLimits(Eigen::Index masker);
    double ceilingAt(Eigen::Index fineBin) const;

    const FilterPlan& plan;
    Band band;
    double maxGain;
    double lastRegularization = 0;
    RealFft<double> fft;
    /// Finds the gain between the bins.
    RealFft<double> fineFft;
    /// What an error counts for at each bin.
    Eigen::VectorXd importance;
    /// For each masker and bin: the limit on the ideal gain, its Lagrange multiplier, and that gain.
    Eigen::MatrixXd gainLimits;
    Eigen::MatrixXd multipliers;
    Eigen::MatrixXd idealGains;
};

} // namespace hushfield
