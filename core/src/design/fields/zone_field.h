#pragma once

#include "acoustics/zone.h"
#include "design/fields/probe_fields.h"

namespace hushfield {

/// The zones to be silenced: one for each target, or one of the design microphones.
std::vector<Zone> targetZones(const Setup& setup);

/// The zones in which the source should sound as it does unmasked.
std::vector<Zone> keptZones(const Setup& setup);

/// The highest of what `peakOf` finds in each target.
Peak highestOverTargets(const Setup& setup, const std::function<Peak(const Zone&)>& peakOf, const Job& job);

/// The first target's centre, or the first design microphone.
Probe firstTargetProbe(const Setup& setup);

/// Rows whose squared norm is the energy of the maskers' own sound over a zone, over that of the source.
Eigen::MatrixXcd changeRows(const Setup& setup, const Zone& zone, double frequency, const Job& job,
                            int mostProbes = 3000);

/// The residual over one target at one frequency, for any weights of the maskers. In a kept zone it is the
/// change: the maskers' own sound, relative to the source.
class ZoneField {
public:
    /// `setup` must outlive it. The source counts as no quieter than `floorShare` times its mean.
    ZoneField(const Setup& setup, const Zone& zone, double frequency, const Job& job, double floorShare = 0);

    const BallGrid& grid() const { return ballGrid; }
    /// At the grid's probes, relative to the source.
    const ProbeFields& sampled() const { return atGrid; }
    /// Relative to the source.
    ProbeFields at(std::span<const Probe> probes, const Job& job) const;
    /// The factors that make fields in this zone relative to the source.
    Eigen::VectorXd residualScales(const ProbeFields& fields) const {
        return inverseSourceAmplitudes(fields, floor);
    }

    /// The highest local maxima of the residual, from the highest down, each to a relative `tolerance`.
    std::vector<Peak> peaks(const Eigen::VectorXcd& weights, double tolerance, const Job& job) const;

    /// True if the source alone is at its floor somewhere in the ball.
    bool holdsNode() const { return hasNode; }

private:
    void findNodes(double meanAmplitude, const Job& job);
    ProbeFields relative(ProbeFields fields) const;

    const Setup* setup;
    ZoneKind kind;
    double frequency;
    BallGrid ballGrid;
    ProbeFields atGrid;
    double floor = 0;
    bool hasNode = false;
};

/// One for each of targetZones(), as a design sees it: with its Zone::sourceFloorShare().
std::vector<ZoneField> targetFields(const Setup& setup, double frequency, const Job& job);

} // namespace hushfield
