#include "analysis/forecast/trials.h"
#include "design/fields/zone_field.h"

namespace hushfield {
namespace {

constexpr int mostMeanTrials = 1000;
constexpr int mostMeanProbes = 64;

/// One target's mean energies in each trial.
struct TargetTrials {
    Eigen::VectorXd with;
    Eigen::VectorXd without;
    std::vector<EnergyAtFrequency> spectrum;
};

void addSpectrum(TargetTrials& target, TrialEnergies sampled, BandEnergy exact, std::size_t together) {
    const double unmasked = sumOf(sampled.spectrum, &EnergyAtFrequency::unmasked);
    if (!(unmasked > 0)) {
        return;
    }
    const double scale = exact.unmasked / unmasked;
    const double ideal = scale * sumOf(sampled.spectrum, &EnergyAtFrequency::ideal);
    const Eigen::VectorXd with =
        (scale * sampled.with.colwise().mean().transpose()).unaryExpr([&](double left) {
            return withExactIdeal(left, ideal, exact.masked);
        });
    target.with += with;
    target.without += scale * sampled.without.colwise().mean().transpose();
    scaleTo(sampled.spectrum, &EnergyAtFrequency::unmasked, exact.unmasked);
    scaleTo(sampled.spectrum, &EnergyAtFrequency::ideal, exact.masked);
    scaleTo(sampled.spectrum, &EnergyAtFrequency::expected, with.head(together).mean());
    target.spectrum.insert(target.spectrum.end(), sampled.spectrum.begin(), sampled.spectrum.end());
}

/// The trials' coarse paths serve their sums, but single frequencies may lie below those paths' error.
void correctSpectrum(std::vector<EnergyAtFrequency>& sampled, const Setup& exact,
                     const PlayedSpectrum& played, std::span<const Probe> probes, const Job& job) {
    const std::vector<ProbeFields> fields = fieldsOver(exact, played.grid, probes, job);
    for (std::size_t i = 0; i < sampled.size(); ++i) {
        const double ideal = played.shares[i] * fields[i].totals(played.weights[i]).cwiseAbs2().mean();
        sampled[i].expected = withExactIdeal(sampled[i].expected, sampled[i].ideal, ideal);
        sampled[i].ideal = ideal;
    }
}

TargetTrials simulateMeanOf(const Design& design, const ForecastPlan& plan, const ErrorTrials& trials,
                            const Zone& zone, const Job& job) {
    const Setup& setup = design.setup;
    const std::vector<Probe> probes =
        zone.volumeProbes(std::min(plan.effort.pointsPerTarget, mostMeanProbes));
    const std::size_t together = trials.together().size();
    TargetTrials target{Eigen::VectorXd::Zero(std::ssize(trials.all()))};
    target.without = target.with;
    const auto count = static_cast<double>(plan.spectra.size());
    for (double done = 0; const PlayedSpectrum& spectrum : plan.spectra) {
        const Job step = job.part(done / count, (done + 1) / count);
        TrialEnergies sampled = simulateTrials(plan.forSums.setup, spectrum, zone, probes, trials.all(), step,
                                               {.averaged = together});
        if (plan.forSums.setup.paths != setup.paths) {
            correctSpectrum(sampled.spectrum, setup, spectrum, probes, step);
        }
        addSpectrum(target, std::move(sampled),
                    plan.band ? meanEnergy(plan.forSums, *plan.band, zone, step)
                              : meanEnergy(setup, spectrum, zone, step),
                    together);
        ++done;
    }
    return target;
}

} // namespace

MeanForecast simulateMean(const Design& design, const ForecastPlan& plan, std::uint64_t seed,
                          const Job& job) {
    if (plan.spectra.empty()) {
        return {{floorDb, floorDb}};
    }
    const int count = std::min(plan.effort.trials, mostMeanTrials);
    const ErrorTrials trials(design.setup, count, seed);
    const std::vector<Zone> zones = targetZones(design.setup);
    Eigen::VectorXd highest = Eigen::VectorXd::Zero(std::ssize(trials.all()));
    std::vector<EnergyAtFrequency> spectrum;
    double worstMedianDb = -HUGE_VAL;
    const auto parts = static_cast<double>(zones.size());
    for (double done = 0; const Zone& zone : zones) {
        TargetTrials target =
            simulateMeanOf(design, plan, trials, zone, job.part(done / parts, (done + 1) / parts));
        const Eigen::VectorXd ratios = target.with.binaryExpr(
            target.without, [](double with, double without) { return energyRatio(with, without); });
        highest = highest.cwiseMax(ratios);
        if (const double medianDb = trials.percentiles(ratios).medianDb; medianDb > worstMedianDb) {
            worstMedianDb = medianDb;
            spectrum = std::move(target.spectrum);
        }
        ++done;
    }
    const MedianAndP95 percentiles = trials.percentiles(highest);
    scaleTo(spectrum, &EnergyAtFrequency::expected,
            fromDb(2 * percentiles.medianDb) * sumOf(spectrum, &EnergyAtFrequency::unmasked));
    return {percentiles, trials.costs(highest), std::move(spectrum), count};
}

MeanForecast forecastMean(const Design& design, const Job& job, std::uint64_t seed) {
    return simulateMean(design, ForecastPlan(design, job), seed, job);
}

} // namespace hushfield
