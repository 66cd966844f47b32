#include "analysis/forecast/trials.h"
#include "design/filters/band_change.h"

#include <hushfield/analysis/kept_zones.h>

namespace hushfield {
namespace {

/// For each trial, the highest ratio of powers in any part: over the zone if it has echoes, else at any
/// probe.
Eigen::VectorXd highestChanges(const TrialEnergies& energies, Eigen::Index probes, bool pooled) {
    const Eigen::Index rows = pooled ? probes : 1;
    Eigen::VectorXd highest = Eigen::VectorXd::Zero(energies.with.cols());
    for (Eigen::Index trial = 0; trial < highest.size(); ++trial) {
        for (Eigen::Index first = 0; first < energies.with.rows(); first += rows) {
            // A narrow part of a band may hold none of the simulated frequencies.
            if (const double source = energies.without.col(trial).segment(first, rows).sum(); source > 0) {
                highest[trial] =
                    std::max(highest[trial], energies.with.col(trial).segment(first, rows).sum() / source);
            }
        }
    }
    return highest;
}

} // namespace

std::vector<MedianAndP95> simulateKeptChanges(const Design& design, const ForecastPlan& plan,
                                              std::uint64_t seed, const Job& job) {
    constexpr int mostKeptTrials = 1000;
    constexpr int mostKeptProbes = 64;
    const Setup& setup = design.setup;
    const std::vector<Zone> zones = keptZones(setup);
    if (zones.empty()) {
        return {};
    }
    const ErrorTrials trials(setup, std::min(plan.effort.trials, mostKeptTrials), seed);
    std::vector<Errors> draws(trials.together().begin(), trials.together().end());
    // The last has no errors.
    draws.push_back({std::vector<Vec3>(setup.maskerCount()), std::vector<Complex>(setup.maskerCount(), 1)});

    const std::vector<double> idealDb = keptChangesDb(design, job.part(0, 0));
    const int count = std::clamp(plan.effort.pointsPerTarget, 14, mostKeptProbes);
    std::vector<MedianAndP95> changes;
    for (const Zone& zone : zones) {
        const std::vector<Probe> probes =
            zone.hasEchoes() ? zone.volumeProbes(count) : zone.grid(0).scatter(count);
        Eigen::VectorXd highest = Eigen::VectorXd::Zero(std::ssize(draws));
        for (const PlayedSpectrum& spectrum : plan.spectra) {
            const TrialTally tally{.maskersAlone = true,
                                   .parts = plan.band ? changeWindows(setup.scene.signal, spectrum.grid)
                                                      : Eigen::MatrixXd()};
            const TrialEnergies energies = simulateTrials(setup, spectrum, zone, probes, draws, job, tally);
            highest = highest.cwiseMax(highestChanges(energies, std::ssize(probes), zone.hasEchoes()));
        }
        const double sampled = highest[highest.size() - 1];
        const double exact = fromDb(2 * idealDb[changes.size()]);
        changes.push_back(trials.percentiles(
            highest.unaryExpr([&](double trial) { return withExactIdeal(trial, sampled, exact); })));
    }
    return changes;
}

} // namespace hushfield
