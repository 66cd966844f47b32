#include <hushfield/analysis/forecast.h>

#include "analysis/forecast/spill.h"
#include "analysis/forecast/trials.h"
#include "design/fields/zone_field.h"

namespace hushfield {
namespace {

void noteLargestDrive(Forecast& result, const Setup& setup, const PlayedSpectrum& spectrum) {
    for (const Eigen::VectorXcd& weights : spectrum.weights) {
        for (int masker = 0; masker < setup.maskerCount(); ++masker) {
            if (!result.largestDriveChannel || std::abs(weights[masker]) > result.largestDrive) {
                result.largestDrive = std::abs(weights[masker]);
                result.largestDriveChannel = setup.sourceCount() + masker;
            }
        }
    }
}

/// About `count`. A tone adds its peaks without errors, so that the forecast for small tolerances meets the
/// worst residual.
std::vector<Probe> trialProbes(const Setup& setup, const Zone& zone, const PlayedSpectrum& spectrum,
                               int count, const Job& job) {
    const FrequencyGrid& grid = spectrum.grid;
    const BallGrid samples = zone.grid(grid.first + grid.step * (grid.count - 1));
    std::vector<Probe> probes = samples.scatter(count);
    if (grid.count == 1 && samples.isContinuous()) {
        const auto peaks =
            probesOf(ZoneField(setup, zone, grid.first, job).peaks(spectrum.weights[0], 1e-4, job));
        probes.insert(probes.end(), peaks.begin(),
                      peaks.begin() + std::min<std::size_t>(peaks.size(), 4 + count / 8));
    }
    return probes;
}

void simulateWorst(Forecast& result, const Setup& setup, const ForecastPlan& plan, std::uint64_t seed,
                   const Job& job) {
    const ErrorTrials trials(setup, plan.effort.trials, seed);
    Eigen::VectorXd worst = Eigen::VectorXd::Zero(std::ssize(trials.all()));
    const std::vector<Zone> targets = targetZones(setup);
    const auto parts = static_cast<double>(plan.spectra.size() * targets.size());
    double done = 0;
    for (const PlayedSpectrum& spectrum : plan.spectra) {
        for (const Zone& zone : targets) {
            const Job step = job.part(done / parts, (done + 1) / parts);
            const std::vector<Probe> probes =
                trialProbes(setup, zone, spectrum, plan.effort.pointsPerTarget, step);
            worst = worst.cwiseMax(
                simulateTrials(setup, spectrum, zone, probes, trials.all(), step).worstRatios());
            ++done;
        }
    }
    const MedianAndP95 percentiles = trials.percentiles(worst);
    result.trials = plan.effort.trials;
    result.medianDb = percentiles.medianDb;
    result.p95Db = percentiles.p95Db;
    result.costs = trials.costs(worst);
}

} // namespace

std::string errorName(ErrorKind kind) {
    return std::array{"position", "gain", "phase", "speed of sound"}[static_cast<std::size_t>(kind)];
}

MedianAndP95 leadingForecast(const Setup& setup, const Forecast& expected) {
    return leadsWithMean(setup) ? MedianAndP95{expected.mean.medianDb, expected.mean.p95Db}
                                : MedianAndP95{expected.medianDb, expected.p95Db};
}

Forecast forecast(const Design& design, const Job& job, std::uint64_t seed) {
    const Setup& setup = design.setup;
    const ForecastPlan plan(design, job);
    Forecast result{.mean = simulateMean(design, plan, seed, job.part(0, 0.3))};
    if (plan.spectra.empty()) {
        result.medianDb = result.p95Db = floorDb;
        result.selfMasking = true;
        return result;
    }
    for (const PlayedSpectrum& spectrum :
         plan.band ? std::vector{spectrumOfBand(setup, *plan.band, 1)} : plan.spectra) {
        noteLargestDrive(result, setup, spectrum);
    }
    simulateWorst(result, plan.forSums.setup, plan, seed, job.part(0.3, 0.8));
    result.keptChange = simulateKeptChanges(design, plan, seed, job.part(0.8, 0.9));
    result.outside = spillOf(plan.forSums.setup, plan.spectra, job);
    job.report(1);
    return result;
}

} // namespace hushfield
