#include <hushfield/analysis/forecast.h>

#include "analysis/spill.h"
#include "design/fields/tolerance_model.h"
#include "design/fields/tuning.h"
#include "design/fields/zone_field.h"

#include <hushfield/analysis/band_residual.h>

#include <numeric>

namespace hushfield {
namespace {

/// Paths evaluated under errors in one forecast: about half a second.
constexpr double affordablePaths = 1.5e8;
/// Ten of them lie above the 95th percentile.
constexpr int fewestTrials = 200;
constexpr int mostTrials = 2000;

constexpr std::array<std::pair<ErrorKind, double Tolerances::*>, 4> errorKinds{
    {{ErrorKind::position, &Tolerances::position},
     {ErrorKind::gain, &Tolerances::gainDb},
     {ErrorKind::phase, &Tolerances::phaseDeg},
     {ErrorKind::speed, &Tolerances::speed}}};

std::vector<PlayedSpectrum> spectraOfTones(const Design& design) {
    std::vector<PlayedSpectrum> spectra;
    for (const Tone& tone : design.tones) {
        const auto weights = maskerWeightsOf(design.setup, tone.weights);
        if (weights && !tone.selfMasking) {
            const double strength =
                design.setup.source->strength(wavenumber(tone.frequency, design.setup.speed));
            spectra.push_back({{tone.frequency, 0, 1}, {std::norm(tone.amplitude * strength)}, {*weights}});
        }
    }
    return spectra;
}

/// The band at every `stride`th of its frequencies, each standing for its neighbours.
PlayedSpectrum spectrumOfBand(const Setup& setup, const BandResponse& band, int stride) {
    const int count = band.grid.count / stride;
    const int first = (band.grid.count - (count - 1) * stride) / 2;
    PlayedSpectrum spectrum{{band.grid.first + first * band.grid.step, stride * band.grid.step, count}};
    spectrum.shares.resize(count);
    for (int bin = 0; bin < band.grid.count; ++bin) {
        spectrum.shares[std::clamp((bin - first + stride / 2) / stride, 0, count - 1)] += band.shares[bin];
    }
    const std::size_t width = setup.channels.size();
    for (int i = 0; i < count; ++i) {
        const auto weights =
            maskerWeightsOf(setup, std::span(band.weights).subspan((first + i * stride) * width, width));
        spectrum.weights.push_back(weights.value_or(Eigen::VectorXcd::Zero(setup.maskerCount())));
    }
    return spectrum;
}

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

/// How much a forecast can afford.
struct Effort {
    int pointsPerTarget = 0;
    int frequenciesInBand = 1;
    int trials = 0;
};

Effort effortFor(const Design& design) {
    const Setup& setup = design.setup;
    const Tuning tuning = tuningFor(*setup.paths);
    const std::vector<Zone> zones = targetZones(setup);
    const auto targets = static_cast<double>(zones.size());
    // Each kind of error alone takes a quarter as many trials as all together.
    const double pathsPerPoint =
        2 * targets * (setup.maskerCount() + 2) * std::max<std::size_t>(1, design.tones.size());
    const double points = affordablePaths / pathsPerPoint / fewestTrials;
    // A band leaves room for 64 frequencies, and a tone for three times the fewest trials.
    const double wanted = design.filters
                              ? std::clamp(points / 64, tuning.fewestBandProbes, tuning.mostBandProbes)
                              : std::clamp(points / 3, 24.0, 200.0 + 12 * setup.maskerCount());
    Effort effort;
    for (const Zone& zone : zones) {
        effort.pointsPerTarget = std::max(effort.pointsPerTarget, zone.probeCount(static_cast<int>(wanted)));
    }
    if (design.filters) {
        effort.frequenciesInBand =
            static_cast<int>(std::clamp(points / effort.pointsPerTarget, 16.0, tuning.forecastFrequencies));
    }
    const double trials = fewestTrials * points / (effort.pointsPerTarget * effort.frequenciesInBand);
    effort.trials = static_cast<int>(std::clamp<double>(trials, fewestTrials, mostTrials));
    return effort;
}

/// Raises each of `worst` to the ratio of powers that its trial leaves at about `count` probes of a target.
void simulateTarget(std::vector<double>& worst, const ResidualMeasure& measure,
                    const std::vector<Errors>& trials, const Setup& setup, const PlayedSpectrum& spectrum,
                    const Zone& zone, int count, const Job& job) {
    const std::vector<Probe> probes = measure.trialProbes(setup, zone, spectrum, count, job);
    const std::vector<PerturbedFields> models = PerturbedFields::over(setup, spectrum.grid, probes, job);
    Eigen::MatrixXd with = Eigen::MatrixXd::Zero(probes.size(), trials.size());
    Eigen::MatrixXd without = with;
    double floorPower = 0;
    ProbeFields fields;
    for (std::size_t i = 0; i < models.size(); ++i) {
        const double share = models.size() == 1 ? 1 : spectrum.shares[i];
        floorPower += share * std::pow(sourceFloor(models[i].nominal(), zone.isBall()), 2);
        for (std::size_t trial = 0; trial < trials.size(); ++trial) {
            job.report((i + static_cast<double>(trial) / trials.size()) / models.size());
            models[i].apply(trials[trial], fields);
            with.col(trial) += share * fields.totals(spectrum.weights[i]).cwiseAbs2();
            without.col(trial) += share * fields.source.cwiseAbs2();
        }
    }
    for (std::size_t trial = 0; trial < trials.size(); ++trial) {
        const double ratio = measure.ofTrial(with.col(trial), without.col(trial).cwiseMax(floorPower));
        worst[trial] = std::max(worst[trial], ratio);
    }
}

double percentileDb(std::span<double> powers, double share) {
    std::ranges::sort(powers);
    return powerToDb(powers[static_cast<std::size_t>(std::lround(share * (powers.size() - 1)))]);
}

void addTrials(std::vector<Errors>& trials, int count, const Tolerances& tolerances, const Setup& setup,
               std::uint64_t seed) {
    Random random(seed);
    for (int trial = 0; trial < count; ++trial) {
        trials.push_back(ToleranceModel(tolerances, setup.speed).draw(setup.maskerCount(), random));
    }
}

void simulateErrors(Forecast& result, const ResidualMeasure& measure, const Setup& setup,
                    const std::vector<PlayedSpectrum>& spectra, Effort effort, std::uint64_t seed,
                    const Job& job) {
    const Tolerances& tolerances = setup.scene.tolerances;
    const int trialsAlone = effort.trials / 4;
    std::vector<Errors> trials;
    addTrials(trials, effort.trials, tolerances, setup, seed);
    for (const auto& [kind, member] : errorKinds) {
        if (tolerances.*member > 0) {
            Tolerances alone{0, 0, 0, 0};
            alone.*member = tolerances.*member;
            addTrials(trials, trialsAlone, alone, setup, seed);
            result.costs.push_back({kind});
        }
    }

    std::vector<double> worst(trials.size());
    const std::vector<Zone> targets = targetZones(setup);
    const auto parts = static_cast<double>(spectra.size() * targets.size());
    for (std::size_t i = 0; i < spectra.size(); ++i) {
        for (std::size_t target = 0; target < targets.size(); ++target) {
            const double done = (i * targets.size() + target) / parts;
            simulateTarget(worst, measure, trials, setup, spectra[i], targets[target], effort.pointsPerTarget,
                           job.part(done, done + 1 / parts));
        }
    }

    const std::span together = std::span(worst).first(effort.trials);
    result.trials = effort.trials;
    result.medianDb = percentileDb(together, 0.5);
    result.p95Db = percentileDb(together, 0.95);
    for (std::size_t i = 0; i < result.costs.size(); ++i) {
        result.costs[i].medianDb =
            percentileDb(std::span(worst).subspan(effort.trials + i * trialsAlone, trialsAlone), 0.5);
    }
    std::ranges::stable_sort(result.costs, std::greater<>(), &ErrorCost::medianDb);
}

} // namespace

std::string errorName(ErrorKind kind) {
    return std::array{"position", "gain", "phase", "speed of sound"}[static_cast<std::size_t>(kind)];
}

Forecast forecast(const Design& design, const Job& job, std::uint64_t seed) {
    const Setup& setup = design.setup;
    const Effort effort = effortFor(design);
    Forecast result;
    std::vector<PlayedSpectrum> spectra = spectraOfTones(design);
    for (const PlayedSpectrum& spectrum : spectra) {
        noteLargestDrive(result, setup, spectrum);
    }
    if (design.filters) {
        const BandResponse band = bandResponse(design);
        if (std::reduce(band.shares.begin(), band.shares.end()) > 0) {
            noteLargestDrive(result, setup, spectrumOfBand(setup, band, 1));
            spectra.push_back(
                spectrumOfBand(setup, band, (band.grid.count - 1) / effort.frequenciesInBand + 1));
        }
    }
    if (spectra.empty()) {
        return {.medianDb = floorDb, .p95Db = floorDb, .selfMasking = true};
    }
    simulateErrors(result, worstPoint(), setup, spectra, effort, seed, job.part(0, 0.9));
    result.outside = spillOf(setup, spectra, job);
    job.report(1);
    return result;
}

} // namespace hushfield
