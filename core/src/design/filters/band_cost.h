#pragma once

#include "design/fields/tolerance_model.h"
#include "design/filters/filter_plan.h"

namespace hushfield {

/// The energy that is left at each bin of a plan, as a quadratic in the spectra x of the maskers' unknowns:
/// [1; x]^H matrix [1; x]. Spectra come as a row for each masker and a column for each bin.
using BandCost = std::vector<Eigen::MatrixXcd>;

/// How many threads are repaid by work on a matrix of so many elements at each bin.
inline std::size_t threadsForBins(std::size_t bins, Eigen::Index elements) {
    return bins * static_cast<std::size_t>(elements) / 200000;
}

/// What turns the spectrum of each masker's unknowns into its weight.
Eigen::MatrixXcd fixedResponses(const FilterPlan& plan);

/// What the source and each masker's unknowns do at a set of probes, at every bin of a plan.
class BandTable {
public:
    /// Energies are those to expect under `tolerances`.
    BandTable(const Setup& setup, const FilterPlan& plan, std::span<const Probe> probes,
              const ToleranceModel& tolerances, const Job& job);

    /// The sum over the probes, each with its weight.
    BandCost cost(const Eigen::VectorXd& weights, const Job& job) const;

    /// At each probe, summed over the bins by their shares. Of the tolerances, only the speed's counts.
    Eigen::VectorXd energies(const Eigen::MatrixXcd& spectra, std::span<const double> shares) const;

    // For a table without tolerances. Powers and weights have a row for each probe and a column for each bin.
    Eigen::MatrixXd sourcePowers() const;
    /// Of the maskers together, without the source.
    Eigen::MatrixXd maskerPowers(const Eigen::MatrixXcd& spectra) const;
    /// Adds the weighted sum of those powers to each bin's cost.
    void addMaskerEnergy(const Eigen::MatrixXd& weights, BandCost& cost, const Job& job) const;

private:
    /// For each bin, a row for each probe at each speed of sound. Floats resolve -140 dB in half the memory.
    std::vector<Eigen::MatrixXcf> fields;
    int speeds = 1;
    /// For each bin.
    std::vector<PathError> errors;
};

/// [1; x]^H matrix [1; x]
double energyLeft(const Eigen::MatrixXcd& matrix, const Eigen::VectorXcd& x);

} // namespace hushfield
