#pragma once

#include "design/fields/tolerance_model.h"
#include "design/fields/tuning.h"
#include "design/fields/zone_field.h"
#include "design/placement/placement_space.h"
#include "design/solvers/kept_limits.h"

namespace hushfield {

/// One frequency's optimum at some places, as the weighted least-squares fit that has the same weights and
/// the same slope when a masker moves.
struct WeightedFit {
    double frequency = 0;
    std::vector<Probe> probes;
    Eigen::VectorXd rowScales;
    /// How many of the rows are the targets'.
    Eigen::Index targetRows = 0;
    /// Scaled already.
    Eigen::VectorXcd source;
    Eigen::VectorXd ridge;
    Eigen::VectorXcd weights;
    /// A squared residual.
    double cost = 0;
};

/// How good some places are, once the maskers there have their best weights.
struct PlacedScore {
    Places places;
    double cost = 0;
    std::vector<WeightedFit> fits;
};

/// Judges places for the maskers of a scene with design.count, at a few frequencies that stand for its
/// signal.
class PlacementCost {
public:
    /// `sample` is the scene with its maskers anywhere.
    PlacementCost(Setup sample, const Job& job);

    /// By least squares, with the tolerances if the method is robust. Smooth, and cheap.
    PlacedScore meanSquare(const Places& places) const;
    /// By certified minimax, for a scene without kept zones.
    PlacedScore worstCase(const Places& places) const;

    /// Gauss-Newton's quadratic for the cost after a move of `reach` times the unknowns, over the cost now.
    /// It allows for the weights following the move.
    DiscProgram quadraticAt(const PlacedScore& score, double reach) const;

    /// Forward selection: adds to `kept` from `offered`, one at a time, the place that most lowers the
    /// residual that the earlier ones left.
    Places pickGreedily(const Places& kept, const Places& offered, const PlacementSpace& space) const;

    const Tuning& tuning() const { return tuned; }
    /// At the highest frequency.
    double wavelength() const { return sample.speed / unsolvedFits.back().frequency; }
    /// Roughly what one step of a descent takes, by a count of operations, so that effort repeats exactly.
    double secondsPerStep() const;

private:
    /// From maskers at `places` alone.
    std::shared_ptr<const Paths> pathsFrom(const Places& places) const;
    /// The fit's rows for maskers at `places`, without its ridge.
    ProbeFields rowsAt(const WeightedFit& fit, const Paths& paths) const;
    /// The power that the tolerances add for a unit weight of each masker. 0 unless the method is robust.
    Eigen::VectorXd errorPowers(const WeightedFit& fit, const ProbeFields& rows, const Places& places) const;
    PlacedScore combined(const Places& places, std::vector<WeightedFit> fits) const;
    double exponent() const;
    /// Takes the kept zones' rows off the end of `rows`, and returns them as limits.
    KeptLimits takeKeptRows(ProbeFields& rows) const;

    Setup sample;
    Job job;
    Tuning tuned;
    ToleranceModel tolerances;
    std::vector<Zone> zones;
    /// How many probes each kept zone has, and the limit on the root mean square of its change there.
    std::vector<Eigen::Index> keptCounts;
    double keptLimit = 0;
    /// For each frequency, rising: the probes, their scales and the source. The kept zones' come last, and
    /// have no source.
    std::vector<WeightedFit> unsolvedFits;
};

/// Maskers that stand at `places`.
std::vector<Masker> maskersAt(const Places& places);

} // namespace hushfield
