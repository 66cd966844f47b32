#pragma once

#include "design/fields/zone_field.h"
#include "design/solvers/disc_program.h"

namespace hushfield {

/// What design.maxChangeDb asks of the maskers' weights at one frequency, as cones. A limit on a zone's
/// energy is one ball. A limit on its worst point is a disc at each of some points, which its peaks join.
class KeptLimits {
public:
    /// The cones are this much tighter than the limit, so that it soon holds between their points too.
    static constexpr double margin = 3e-4;

    /// No limits.
    KeptLimits() = default;
    /// `setup` must outlive it.
    KeptLimits(const Setup& setup, double frequency, const Job& job);
    /// |rows w| <= 1 for each.
    explicit KeptLimits(const std::vector<Eigen::MatrixXcd>& rows);

    bool empty() const { return energies.empty() && zones.empty(); }
    Eigen::Index energyLimitCount() const { return std::ssize(energies); }

    /// Rows for which |rows w| <= 1 whenever the limits hold.
    Eigen::MatrixXcd meanRows() const;
    /// Appends the cones, for weights of centre + basis z.
    void addTo(DiscProgram& program, const Eigen::VectorXcd& centre, const Eigen::MatrixXcd& basis) const;

    /// The highest change in any zone over its limit, between the points too. The peaks that are near the
    /// limit or above it join the points.
    double inspect(const Eigen::VectorXcd& weights, const Job& job);

private:
    void addPoints(const ZoneField& zone, const std::vector<Probe>& probes, const Job& job);

    double limit = 1;
    /// Like `points`, over the limit.
    std::vector<Eigen::MatrixXcd> energies;
    std::vector<ZoneField> zones;
    ProbeFields points;
};

} // namespace hushfield
