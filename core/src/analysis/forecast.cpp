#include <hushfield/analysis/forecast.h>

#include "analysis/spill.h"
#include "design/fields/target_field.h"
#include "design/fields/tolerance_model.h"

#include <hushfield/analysis/band_residual.h>

#include <numeric>

namespace hushfield {
namespace {

/// Paths evaluated under errors in one forecast: about half a second.
constexpr double affordablePaths = 1.5e8;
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
    const Scene& scene = setup.scene;
    const double targets = scene.measurement ? 1 : static_cast<double>(scene.targets.size());
    // Each kind of error alone takes a quarter as many trials as all together.
    const double pathsPerPoint =
        2 * targets * (setup.maskerCount() + 2) * std::max<std::size_t>(1, design.tones.size());
    const double points = affordablePaths / pathsPerPoint / fewestTrials;
    Effort effort;
    if (scene.measurement) {
        effort.pointsPerTarget = static_cast<int>(designMicrophones(*scene.measurement).size());
    } else if (design.filters) {
        effort.pointsPerTarget = scene.room ? 14 : static_cast<int>(std::clamp(points / 64, 24.0, 120.0));
    } else {
        effort.pointsPerTarget =
            static_cast<int>(std::clamp(points / 3, 24.0, 200.0 + 12 * setup.maskerCount()));
    }
    if (design.filters) {
        const double most = setup.paths->model() == PathModel::freeField ? 64 : 512;
        effort.frequenciesInBand = static_cast<int>(std::clamp(points / effort.pointsPerTarget, 16.0, most));
    }
    const double trials = fewestTrials * points / (effort.pointsPerTarget * effort.frequenciesInBand);
    effort.trials = static_cast<int>(std::clamp<double>(trials, fewestTrials, mostTrials));
    return effort;
}

/// For each target, a scatter. A tone adds the peaks that it has with no errors, so that the forecast for
/// small tolerances meets the worst residual.
std::vector<std::vector<Probe>> listeningPoints(const Setup& setup, const PlayedSpectrum& spectrum, int count,
                                                const Job& job) {
    const FrequencyGrid& grid = spectrum.grid;
    std::vector<std::vector<Probe>> lists;
    for (const BallGrid& ball : targetGrids(setup, grid.first + grid.step * (grid.count - 1))) {
        std::vector<Probe>& probes = lists.emplace_back(ball.scatter(count));
        if (grid.count == 1 && ball.isContinuous()) {
            const auto peaks =
                probesOf(TargetField(setup, grid.first, ball, job).peaks(spectrum.weights[0], 1e-4, job));
            probes.insert(probes.end(), peaks.begin(),
                          peaks.begin() + std::min<std::size_t>(peaks.size(), 4 + count / 8));
        }
    }
    return lists;
}

/// Raises each of `worst` to the largest ratio of powers that its trial leaves at the probes of one target.
void simulateTarget(std::vector<double>& worst, const std::vector<Errors>& trials, const Setup& setup,
                    const PlayedSpectrum& spectrum, const std::vector<Probe>& probes, const Job& job) {
    const std::vector<ToleranceModel> models = toleranceModels(setup, spectrum.grid, probes, job);
    Eigen::MatrixXd with = Eigen::MatrixXd::Zero(probes.size(), trials.size());
    Eigen::MatrixXd without = with;
    double floorPower = 0;
    ProbeFields fields;
    for (std::size_t i = 0; i < models.size(); ++i) {
        const double share = models.size() == 1 ? 1 : spectrum.shares[i];
        floorPower += share * std::pow(sourceFloor(models[i].nominal(), !setup.scene.measurement), 2);
        for (std::size_t trial = 0; trial < trials.size(); ++trial) {
            job.report((i + static_cast<double>(trial) / trials.size()) / models.size());
            models[i].apply(trials[trial], fields);
            with.col(trial) += share * fields.totals(spectrum.weights[i]).cwiseAbs2();
            without.col(trial) += share * fields.source.cwiseAbs2();
        }
    }
    for (std::size_t trial = 0; trial < trials.size(); ++trial) {
        const double ratio =
            with.col(trial).cwiseQuotient(without.col(trial).cwiseMax(floorPower)).maxCoeff();
        worst[trial] = std::max(worst[trial], ratio);
    }
}

double percentileDb(std::span<double> powers, double share) {
    std::ranges::sort(powers);
    return powerToDb(powers[static_cast<std::size_t>(std::lround(share * (powers.size() - 1)))]);
}

void addTrials(std::vector<Errors>& trials, int count, const Tolerances& tolerances, int maskers,
               std::uint64_t seed) {
    Random random(seed);
    for (int trial = 0; trial < count; ++trial) {
        trials.push_back(drawErrors(tolerances, maskers, random));
    }
}

void simulateErrors(Forecast& result, const Setup& setup, const std::vector<PlayedSpectrum>& spectra,
                    Effort effort, std::uint64_t seed, const Job& job) {
    const Tolerances& tolerances = setup.scene.tolerances;
    const int trialsAlone = effort.trials / 4;
    std::vector<Errors> trials;
    addTrials(trials, effort.trials, tolerances, setup.maskerCount(), seed);
    for (const auto& [kind, member] : errorKinds) {
        if (tolerances.*member > 0) {
            Tolerances alone{0, 0, 0, 0};
            alone.*member = tolerances.*member;
            addTrials(trials, trialsAlone, alone, setup.maskerCount(), seed);
            result.costs.push_back({kind});
        }
    }

    std::vector<double> worst(trials.size());
    for (std::size_t i = 0; i < spectra.size(); ++i) {
        const auto targets = listeningPoints(setup, spectra[i], effort.pointsPerTarget, job);
        const auto parts = static_cast<double>(spectra.size() * targets.size());
        for (std::size_t target = 0; target < targets.size(); ++target) {
            const double done = (i * targets.size() + target) / parts;
            simulateTarget(worst, trials, setup, spectra[i], targets[target],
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
    simulateErrors(result, setup, spectra, effort, seed, job.part(0, 0.9));
    result.outside = spillOf(setup, spectra, job);
    job.report(1);
    return result;
}

} // namespace hushfield
