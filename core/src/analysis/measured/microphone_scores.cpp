#include <hushfield/analysis/microphone_scores.h>

#include "analysis/measured/left_out.h"
#include "analysis/zone_energy.h"
#include "design/filters/band_change.h"
#include "design/solvers/left_out_fit.h"

#include <hushfield/scene/passes.h>

namespace hushfield {
namespace {

/// What the microphones `at` hear of a design that does not know them, adding up to `totalDb`.
std::vector<EnergyAtFrequency> spectrumBetween(const PlayedEnergies& played, const std::vector<int>& at,
                                               bool leftOut, double totalDb) {
    std::vector<EnergyAtFrequency> spectrum;
    for (const auto& [frequency, energy] : played.parts) {
        const double left = std::max(energy.masked(at).sum(), leftOut ? energy.leftOut(at).sum() : 0) +
                            energy.error(at).sum();
        if (const double unmasked = energy.unmasked(at).sum(); unmasked > 0) {
            spectrum.push_back({frequency, unmasked, left, left});
        }
    }
    const double total = fromDb(2 * totalDb) * sumOf(spectrum, &EnergyAtFrequency::unmasked);
    scaleTo(spectrum, &EnergyAtFrequency::ideal, total);
    scaleTo(spectrum, &EnergyAtFrequency::expected, total);
    return spectrum;
}

double energyRatioDb(double masked, double unmasked) {
    return powerToDb(energyRatio(masked, unmasked));
}

} // namespace

std::optional<MicrophoneScores> scoreMicrophones(const Design& design, const Job& job) {
    if (design.setup.paths->model() != PathModel::measured) {
        return std::nullopt;
    }
    const Measurement& measurement = *design.setup.scene.measurement;
    const std::vector<Probe> microphones = allMicrophones(measurement);
    const PlaceGroups places = placeGroups(measurement, ZoneKind::target);
    const std::vector<int>& used = places.places;
    PlayedEnergies played = playedEnergies(design, microphones, job);
    MicrophoneEnergies& energy = played.total;
    // Only an optimiser looks at the microphones. Any other design plays the same without one of them.
    const bool isFitted = isOptimizing(design.setup.scene.design.method);
    const bool canLeaveOut = used.size() > 1 || !isFitted;
    if (isFitted && canLeaveOut) {
        leaveOut(played, design, places, job);
    }
    energy.leftOut = energy.leftOut.max(energy.masked);

    MicrophoneScores scores{.knowsError = knowsItsError(measurement),
                            .leavesOutPasses = isFitted && places.arePasses,
                            .places = advisePlaces(design.setup.scene)};
    const auto withErrorDb = [&](const Eigen::ArrayXd& left, const std::vector<int>& at) {
        return energyRatioDb(left(at).sum() + energy.error(at).sum(), energy.unmasked(at).sum());
    };
    std::vector<int> unused;
    for (const Probe& probe : microphones) {
        const int i = probe.microphone;
        MicrophoneScore& score = scores.microphones.emplace_back(MicrophoneScore{.number = i + 1});
        const double playedDb = energyRatioDb(energy.masked(i), energy.unmasked(i));
        score.expectedDb = withErrorDb(energy.masked, {i});
        if (std::ranges::count(measurement.keep, score.number) > 0) {
            score.changeDb = energyRatioDb(energy.added(i), energy.unmasked(i));
            continue;
        }
        if (std::ranges::find(used, i) == used.end()) {
            unused.push_back(i);
            score.leftOutDb = playedDb;
            continue;
        }
        score.fittedDb = playedDb;
        if (canLeaveOut) {
            score.leftOutDb = energyRatioDb(energy.leftOut(i), energy.unmasked(i));
        }
    }
    scores.fittedDb = energyRatioDb(energy.masked(used).sum(), energy.unmasked(used).sum());
    scores.expectedDb = withErrorDb(energy.masked, used);
    if (canLeaveOut) {
        scores.leftOutDb = energyRatioDb(energy.leftOut(used).sum(), energy.unmasked(used).sum());
        scores.betweenDb = withErrorDb(energy.leftOut, used);
    }
    if (!unused.empty()) {
        scores.unusedDb = energyRatioDb(energy.masked(unused).sum(), energy.unmasked(unused).sum());
    }
    if (energy.unmasked(unused).sum() > 0) { // a silent spare channel says nothing
        scores.betweenDb = withErrorDb(energy.masked, unused);
        scores.betweenSpectrum = spectrumBetween(played, unused, false, *scores.betweenDb);
    } else if (scores.betweenDb) {
        scores.betweenSpectrum = spectrumBetween(played, used, isFitted, *scores.betweenDb);
    }
    if (isFitted) {
        scores.warnings = scores.places.warnings;
    }
    return scores;
}

std::optional<double> keptChangeBetweenDb(const Design& design, const Job& job) {
    const Scene& scene = design.setup.scene;
    if (design.setup.paths->model() != PathModel::measured || scene.measurement->keep.size() < 2) {
        return std::nullopt;
    }
    const PlaceGroups zone = placeGroups(*scene.measurement, ZoneKind::kept);
    PlayedEnergies played = playedEnergies(design, keptMicrophones(*scene.measurement), job);
    if (isOptimizing(scene.design.method)) {
        leaveOut(played, design, zone, job);
    }
    Eigen::MatrixX2d energies(std::ssize(played.parts), 2);
    for (Eigen::Index row = 0; const auto& [frequency, own] : played.parts) {
        energies.row(row++) << std::max(own.leftOut.sum(), own.added.sum()), own.unmasked.sum();
    }
    // The worst tone, or part of the band, as for the limit itself.
    if (design.filters) {
        energies =
            changeWindows(scene.signal, validationGrid(*bandOf(scene.signal))).lazyProduct(energies).eval();
    }
    return powerToDb(energies.col(0).cwiseQuotient(energies.col(1).cwiseMax(1e-200)).maxCoeff());
}

bool hasImplausibleResponses(const Design& design) {
    const std::optional<Measurement>& measurement = design.setup.scene.measurement;
    if (!measurement) {
        return false;
    }
    // A pass's own warnings are about its noise and distortion, which the figures count.
    const auto isAboutPass = [&](const Problem& warning) {
        return std::ranges::any_of(measurement->passes, [&](const MeasuredPass& pass) {
            return std::ranges::any_of(pass.warnings, [&](const PassWarning& own) {
                return warning.message.ends_with(own.message);
            });
        });
    };
    return std::ranges::any_of(design.warnings, [&](const Problem& warning) {
        return warning.field == "measurement.responses" && !isAboutPass(warning);
    });
}

std::optional<double> expectedForListenerDb(const MeanForecast& forecast,
                                            const std::optional<MicrophoneScores>& scores) {
    if (!scores) {
        return forecast.medianDb;
    }
    if (!scores->betweenDb) {
        return std::nullopt;
    }
    const double byTolerances = std::max(0.0, fromDb(2 * forecast.medianDb) - fromDb(2 * scores->fittedDb));
    return powerToDb(fromDb(2 * *scores->betweenDb) + byTolerances);
}

} // namespace hushfield
