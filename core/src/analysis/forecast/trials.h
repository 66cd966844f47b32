#pragma once

#include "analysis/zone_energy.h"
#include "design/fields/tolerance_model.h"

#include <hushfield/analysis/forecast.h>

namespace hushfield {

/// How much a forecast can afford.
struct ForecastEffort {
    int pointsPerTarget = 0;
    int frequenciesInBand = 1;
    int trials = 0;
};

/// What a forecast simulates.
struct ForecastPlan {
    ForecastPlan(const Design& design, const Job& job);

    ForecastEffort effort;
    /// See withPathsForSums().
    Design forSums;
    /// For noise and input.
    std::optional<BandResponse> band;
    /// One for each tone that sounds, or one for the band at fewer frequencies. Empty for a silent source.
    std::vector<PlayedSpectrum> spectra;
};

/// The band at every `stride`th of its frequencies, each standing for its neighbours.
PlayedSpectrum spectrumOfBand(const Setup& setup, const BandResponse& band, int stride);

/// Seeded draws of a scene's errors: `count` of all kinds together, then a quarter as many of each alone.
class ErrorTrials {
public:
    ErrorTrials(const Setup& setup, int count, std::uint64_t seed);

    std::span<const Errors> all() const { return draws; }
    std::span<const Errors> together() const { return all().first(togetherCount); }

    /// `powers` has a ratio of powers for each of all(), or for percentiles() of together().
    MedianAndP95 percentiles(const Eigen::VectorXd& powers) const;
    /// The costliest first.
    std::vector<ErrorCost> costs(const Eigen::VectorXd& powers) const;

private:
    std::vector<Errors> draws;
    std::vector<ErrorKind> kinds;
    int togetherCount;
};

/// What to sum in the trials.
struct TrialTally {
    /// Leaves the source out of `with`, as for a kept zone.
    bool maskersAlone = false;
    /// The spectrum's `expected` is the mean over so many of the first trials.
    std::size_t averaged = 0;
    /// A row of weights over the frequencies for each part of a band that is summed by itself. By default,
    /// one.
    Eigen::MatrixXd parts;
};

struct TrialEnergies {
    /// A row for each probe, part after part, and a column for each trial. A tone counts without its share.
    Eigen::MatrixXd with;
    Eigen::MatrixXd without;
    /// The least that the source counts as at a probe.
    double floorPower = 0;
    /// Means over the probes.
    std::vector<EnergyAtFrequency> spectrum;

    /// The largest ratio of powers at any probe, for each trial.
    Eigen::VectorXd worstRatios() const;
};

TrialEnergies simulateTrials(const Setup& setup, const PlayedSpectrum& spectrum, const Zone& zone,
                             std::span<const Probe> probes, std::span<const Errors> trials, const Job& job,
                             const TrialTally& tally = {});

/// What errors add is smooth, so trials need few probes, but the ideal figure needs many. This swaps a
/// trial's `sampled` ideal part for the `exact` one: a control variate.
inline double withExactIdeal(double trial, double sampled, double exact) {
    return trial >= sampled ? trial - sampled + exact : trial * exact / sampled;
}

std::vector<MedianAndP95> simulateKeptChanges(const Design& design, const ForecastPlan& plan,
                                              std::uint64_t seed, const Job& job);
MeanForecast simulateMean(const Design& design, const ForecastPlan& plan, std::uint64_t seed, const Job& job);

} // namespace hushfield
