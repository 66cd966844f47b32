#include "analysis/forecast/trials.h"

#include "design/fields/trial_batch.h"
#include "design/fields/tuning.h"
#include "design/fields/zone_field.h"
#include "support/in_parallel.h"

#include <numeric>
#include <utility>

namespace hushfield {
namespace {

/// Paths evaluated under errors in one forecast: about half a second.
constexpr double affordablePaths = 1.5e8;
/// Ten of them lie above the 95th percentile.
constexpr int fewestTrials = 200;
constexpr int mostTrials = 2000;
/// Some milliseconds.
constexpr std::size_t pathsWorthAThread = 500000;

constexpr std::array<std::pair<ErrorKind, double Tolerances::*>, 4> errorKinds{
    {{ErrorKind::position, &Tolerances::position},
     {ErrorKind::gain, &Tolerances::gainDb},
     {ErrorKind::phase, &Tolerances::phaseDeg},
     {ErrorKind::speed, &Tolerances::speed}}};

ForecastEffort effortFor(const Design& design) {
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
    ForecastEffort effort;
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

double percentileDb(Eigen::VectorXd powers, double share) {
    std::sort(powers.begin(), powers.end());
    return powerToDb(powers[std::lround(share * static_cast<double>(powers.size() - 1))]);
}

} // namespace

ForecastPlan::ForecastPlan(const Design& design, const Job& job)
    : effort(effortFor(design)), forSums(design) {
    for (const Tone& tone : design.tones) {
        if (auto spectrum = spectrumOfTone(design.setup, tone)) {
            spectra.push_back(std::move(*spectrum));
        }
    }
    if (design.filters) {
        band = bandResponse(design);
        forSums = withPathsForSums(design, *band, job);
        if (std::reduce(band->shares.begin(), band->shares.end()) > 0) {
            const int stride = (band->grid.count - 1) / effort.frequenciesInBand + 1;
            spectra.push_back(spectrumOfBand(design.setup, *band, stride));
        }
    }
}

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

ErrorTrials::ErrorTrials(const Setup& setup, int count, std::uint64_t seed) : togetherCount(count) {
    const auto add = [&](int trials, const Tolerances& tolerances) {
        Random random(seed);
        for (int trial = 0; trial < trials; ++trial) {
            draws.push_back(ToleranceModel(tolerances, setup.speed).draw(setup.maskerCount(), random));
        }
    };
    const Tolerances& tolerances = setup.scene.tolerances;
    add(count, tolerances);
    for (const auto& [kind, member] : errorKinds) {
        if (tolerances.*member > 0) {
            Tolerances alone{0, 0, 0, 0};
            alone.*member = tolerances.*member;
            add(count / 4, alone);
            kinds.push_back(kind);
        }
    }
}

MedianAndP95 ErrorTrials::percentiles(const Eigen::VectorXd& powers) const {
    return {percentileDb(powers.head(togetherCount), 0.5), percentileDb(powers.head(togetherCount), 0.95)};
}

std::vector<ErrorCost> ErrorTrials::costs(const Eigen::VectorXd& powers) const {
    const int each = togetherCount / 4;
    std::vector<ErrorCost> found;
    found.reserve(kinds.size());
    for (int first = togetherCount; const ErrorKind kind : kinds) {
        found.push_back({kind, percentileDb(powers.segment(first, each), 0.5)});
        first += each;
    }
    std::ranges::stable_sort(found, std::greater<>(), &ErrorCost::medianDb);
    return found;
}

Eigen::VectorXd TrialEnergies::worstRatios() const {
    if (without.isZero(0)) { // a source that is not heard cannot be reduced
        return Eigen::VectorXd::Ones(with.cols());
    }
    return with.cwiseQuotient(without.cwiseMax(floorPower)).colwise().maxCoeff().transpose();
}

TrialEnergies simulateTrials(const Setup& setup, const PlayedSpectrum& spectrum, const Zone& zone,
                             std::span<const Probe> probes, std::span<const Errors> trials, const Job& job,
                             const TrialTally& tally) {
    const std::vector<PerturbedFields> models = PerturbedFields::over(setup, spectrum.grid, probes, job);
    const Eigen::MatrixXd parts =
        tally.parts.size() > 0 ? tally.parts : Eigen::MatrixXd::Ones(1, spectrum.grid.count);
    const Eigen::Index count = std::ssize(probes);
    TrialEnergies sum{Eigen::MatrixXd::Zero(parts.rows() * count, std::ssize(trials))};
    sum.without = sum.with;
    const auto shareOf = [&](int bin) { return models.size() == 1 ? 1 : spectrum.shares[bin]; };
    const double sourceShare = tally.maskersAlone ? 0 : 1;
    // The groups do not depend on the number of cores, so neither does the rounding.
    const auto groups = TrialBatch::groupsOf(models.front(), trials);
    Eigen::MatrixXd expected = Eigen::MatrixXd::Zero(spectrum.grid.count, std::ssize(groups));
    const std::size_t paths = trials.size() * models.size() * probes.size() * setup.channels.size();
    forEachInParallel(groups.size(), paths / pathsWorthAThread, [&](std::size_t index) {
        const std::vector<Eigen::Index>& group = groups[index];
        const auto averaged = std::ranges::count_if(
            group, [&](Eigen::Index trial) { return std::cmp_less(trial, tally.averaged); });
        TrialBatch batch(models.front(), trials, group);
        Eigen::MatrixXd with = Eigen::MatrixXd::Zero(sum.with.rows(), std::ssize(group));
        Eigen::MatrixXd without = with;
        Eigen::MatrixXd left;
        for (int i = 0; i < spectrum.grid.count; ++i) {
            job.check();
            if (i > 0) {
                batch.moveTo(models[i]);
            }
            const Eigen::MatrixXcd& maskers = batch.maskers(spectrum.weights[i]);
            left = (maskers + sourceShare * batch.source()).cwiseAbs2();
            for (Eigen::Index part = 0; part < parts.rows(); ++part) {
                if (const double weight = parts(part, i) * shareOf(i); weight > 0) {
                    with.middleRows(part * count, count) += weight * left;
                    without.middleRows(part * count, count) += weight * batch.source().cwiseAbs2();
                }
            }
            if (averaged > 0) {
                expected(i, index) = shareOf(i) * left.leftCols(averaged).sum() / (count * tally.averaged);
            }
        }
        sum.with(Eigen::all, group) = with;
        sum.without(Eigen::all, group) = without;
        job.report(static_cast<double>(index + 1) / static_cast<double>(groups.size()));
    });
    for (int i = 0; i < spectrum.grid.count; ++i) {
        const ProbeFields& nominal = models[i].nominal();
        sum.floorPower += shareOf(i) * std::pow(sourceFloor(nominal, zone.isBall()), 2);
        sum.spectrum.push_back(
            {spectrum.grid.first + i * spectrum.grid.step, shareOf(i) * nominal.source.cwiseAbs2().mean(),
             shareOf(i) *
                 (nominal.maskers * spectrum.weights[i] + sourceShare * nominal.source).cwiseAbs2().mean()});
        sum.spectrum.back().expected = expected.row(i).sum();
    }
    return sum;
}

} // namespace hushfield
