#pragma once

#include "design/fields/probe_fields.h"
#include "design/fields/target_probes.h"

namespace hushfield {

/// The residual over one target at one frequency, for any weights of the maskers.
class TargetField {
public:
    /// `setup` must outlive it.
    TargetField(const Setup& setup, double frequency, BallGrid grid, const Job& job);

    const BallGrid& grid() const { return ballGrid; }
    /// At the grid's probes, relative to the source.
    const ProbeFields& sampled() const { return atGrid; }
    /// Relative to the source.
    ProbeFields at(std::span<const Probe> probes, const Job& job) const;
    /// The factors that make fields in this target relative to the source.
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

/// One for each target, or one for the design microphones.
std::vector<TargetField> targetFields(const Setup& setup, double frequency, const Job& job);

/// The worst residual over all of `fields`, to about 0.001 dB.
Peak worstPeak(const std::vector<TargetField>& fields, const Eigen::VectorXcd& weights, const Job& job);

} // namespace hushfield
