#pragma once

#include "design/filters/band_change.h"
#include "design/filters/band_cost.h"

namespace hushfield {

/// Holds a band's filters to design.maxChangeDb in one kept zone, by a Lagrange multiplier for each part of
/// the band. Spectra are those of the maskers' unknowns, as for a BandCost.
class KeptPenalty {
public:
    /// `setup` and `plan` must outlive it.
    KeptPenalty(const Setup& setup, Zone zone, const FilterPlan& plan, std::span<const double> shares,
                const Job& job);

    void addTo(BandCost& cost, const Job& job) const;
    /// The most that addTo() adds to the cost of filters that keep the limit.
    double allowance() const;

    /// The highest change over its limit, as a ratio of powers, as far as the probes show.
    double excessOf(const Eigen::MatrixXcd& spectra) const;
    /// The same between the probes too. What they missed is allowed for from then on.
    double inspect(const Eigen::MatrixXcd& spectra, const Job& job);

    /// Moves the multipliers towards a change of `aim` times the limit. `spectra` are the best for the
    /// present ones, and `left` is the energy that they leave in the targets at each bin.
    void adjust(const Eigen::MatrixXcd& spectra, const Eigen::VectorXd& left, double aim);
    /// Lawson's iteration: within each part of the band, the multiplier moves to the worst probes.
    void reweight(const Eigen::MatrixXcd& spectra);
    /// What earlier spectra showed of the multipliers' effect no longer holds.
    void forget() { lastSteps.setZero(); }

private:
    /// The change over its limit, for each probe and part.
    Eigen::MatrixXd changesAtProbes(const Eigen::MatrixXcd& spectra) const;
    /// For each part.
    Eigen::VectorXd tabledChanges(const Eigen::MatrixXcd& spectra) const;

    const Setup* setup;
    const FilterPlan* plan;
    Zone zone;
    Quadrature probes;
    BandTable table;
    Eigen::MatrixXd windows;
    /// The windows times each bin's share of the energy.
    Eigen::MatrixXd heard;
    /// For each probe and part: the energy that the maskers may add, and the share of the multiplier.
    Eigen::MatrixXd allowed;
    Eigen::MatrixXd spread;
    /// For each part, from here on.
    Eigen::VectorXd multipliers;
    /// The true change over that at the probes.
    Eigen::VectorXd missed;
    /// Logarithms, for the secant method.
    Eigen::VectorXd lastSteps;
    Eigen::VectorXd lastChanges;
};

} // namespace hushfield
