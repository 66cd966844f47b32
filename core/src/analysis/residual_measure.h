#pragma once

#include "acoustics/zone.h"

#include <hushfield/analysis/solution.h>

namespace hushfield {

/// What a design plays at evenly spaced frequencies whose energies are heard together: a tone, or a band.
struct PlayedSpectrum {
    FrequencyGrid grid;
    /// Each frequency's share of the source's energy.
    std::vector<double> shares;
    /// The maskers' weights at each frequency, for a source of strength 1.
    std::vector<Eigen::VectorXcd> weights;
};

/// The energy of a band at one probe, with the maskers and without.
struct BandEnergy {
    double masked = 0;
    double unmasked = 0;
};

/// How the sound over one zone becomes one figure. Among several targets, the highest counts.
class ResidualMeasure {
public:
    virtual ~ResidualMeasure() = default;

    /// These two give a ratio of amplitudes.
    virtual Peak ofTone(const Setup& setup, const Zone& zone, double frequency,
                        const Eigen::VectorXcd& weights, const Job& job) const = 0;
    virtual Peak ofBand(const Setup& setup, const Zone& zone,
                        const std::function<BandEnergy(const Probe&)>& energyAt, const Job& job) const = 0;

    /// About `count` probes at which a forecast simulates its trials.
    virtual std::vector<Probe> trialProbes(const Setup& setup, const Zone& zone,
                                           const PlayedSpectrum& spectrum, int count,
                                           const Job& job) const = 0;
};

/// The largest ratio at any point: the paper's A^NR.
const ResidualMeasure& worstPoint();

/// worstResidual() and worstBandResidual(), by any measure.
WorstResidual toneResidual(const ResidualMeasure& measure, const Design& design, const Tone& tone,
                           const Job& job);
WorstResidual bandResidual(const ResidualMeasure& measure, const Design& design, const Job& job);

} // namespace hushfield
