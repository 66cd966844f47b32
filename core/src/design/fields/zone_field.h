#pragma once

#include "acoustics/zone.h"
#include "design/fields/probe_fields.h"

namespace hushfield {

/// The zones to be silenced: one for each target, or one of the design microphones.
std::vector<Zone> targetZones(const Setup& setup);

/// The highest of what `peakOf` finds in each of them.
Peak highestOverTargets(const Setup& setup, const std::function<Peak(const Zone&)>& peakOf, const Job& job);

/// The first target's centre, or the first design microphone.
Probe firstTargetProbe(const Setup& setup);

/// The residual over one zone at one frequency, for any weights of the maskers.
class ZoneField {
public:
    /// `setup` must outlive it.
    ZoneField(const Setup& setup, const Zone& zone, double frequency, const Job& job);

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
    void findNodes(const Job& job);

    const Setup* setup;
    double frequency;
    BallGrid ballGrid;
    ProbeFields atGrid;
    double floor;
    bool hasNode = false;
};

/// One for each of targetZones().
std::vector<ZoneField> targetFields(const Setup& setup, double frequency, const Job& job);

} // namespace hushfield
