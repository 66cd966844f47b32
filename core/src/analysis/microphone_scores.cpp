#include <hushfield/analysis/microphone_scores.h>

#include "analysis/zone_energy.h"
#include "design/solvers/left_out_fit.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/design/cross_validation.h>
#include <hushfield/scene/passes.h>

namespace hushfield {
namespace {

/// Energies at every microphone.
struct MicrophoneEnergies {
    explicit MicrophoneEnergies(std::size_t count)
        : unmasked(Eigen::ArrayXd::Zero(static_cast<Eigen::Index>(count))), masked(unmasked),
          leftOut(unmasked), error(unmasked), added(unmasked) {}

    void add(const MicrophoneEnergies& more) {
        unmasked += more.unmasked;
        masked += more.masked;
        leftOut += more.leftOut;
        error += more.error;
        added += more.added;
    }

    Eigen::ArrayXd unmasked;
    Eigen::ArrayXd masked;
    /// At the design microphones only.
    Eigen::ArrayXd leftOut;
    /// What the measurement's error adds to `masked`.
    Eigen::ArrayXd error;
    /// Of the maskers alone.
    Eigen::ArrayXd added;
};

struct PlayedEnergies {
    MicrophoneEnergies total;
    /// At each tone, or in each slice of the band, with its frequency.
    std::vector<std::pair<double, MicrophoneEnergies>> parts;
};

/// The design microphones, and the groups of them that are left out together.
struct DesignPlaces {
    std::vector<int> used;
    /// Indices into `used`.
    std::vector<std::vector<int>> groups;
    bool arePasses = false;
};

DesignPlaces designPlaces(const Measurement& measurement) {
    // With fewer, a fit that lacks a whole pass says little about the one that has them all.
    constexpr std::size_t enoughPasses = 4;
    DesignPlaces places;
    for (const Probe& probe : designMicrophones(measurement)) {
        places.used.push_back(probe.microphone);
    }
    int end = 0;
    for (const MeasuredPass& pass : passesOf(measurement)) {
        end += pass.places;
        std::vector<int> group;
        for (int i = 0; i < std::ssize(places.used); ++i) {
            if (places.used[i] >= end - pass.places && places.used[i] < end) {
                group.push_back(i);
            }
        }
        if (!group.empty()) {
            places.groups.push_back(std::move(group));
        }
    }
    places.arePasses = places.groups.size() >= enoughPasses;
    if (!places.arePasses) {
        places.groups.clear();
        for (int i = 0; i < std::ssize(places.used); ++i) {
            places.groups.push_back({i});
        }
    }
    return places;
}

/// The energy that the errors of the responses leave at one place, if they are independent.
double errorEnergy(const Measurement& measurement, int place, double frequency, const Complex* weights) {
    double energy = 0;
    for (std::size_t i = 0; i < measurement.responses.size(); ++i) {
        energy += std::norm(weights[i]) * errorPower(measurement.responses[i], place, frequency);
    }
    return energy;
}

/// A distorting loudspeaker has another gain where it plays than where it was swept. This is the energy which
/// that adds at one place.
double distortionEnergy(const Design& design, const Tone& tone, const MicrophonePaths& paths, int place) {
    // Two levels do not prove the law between them, so a share of each change is taken not to cancel.
    constexpr double doubt = 0.1;
    const Scene& scene = design.setup.scene;
    Complex fitted;
    Complex change;
    double separately = 0;
    for (int i = 0; i < paths.cols(); ++i) {
        const Complex heard = tone.weights[i] * paths(place, i);
        fitted += heard;
        if (const auto& errors = scene.measurement->responses[i].errors) {
            double squaredDrive = 0;
            for (const Tone& each : design.tones) { // in a cubic, another tone counts twice
                squaredDrive += (&each == &tone ? 1 : 2) *
                                std::norm(fromDb(scene.controls.level) * each.amplitude * each.weights[i]);
            }
            const ResponseError& error = errors->at(place);
            const Complex own =
                heard * std::clamp(error.gainSlope * (squaredDrive - error.drive * error.drive), -1.0, 1.0);
            change += own;
            separately += std::norm(own);
        }
    }
    return std::max(0.0, std::norm(fitted + change) - std::norm(fitted)) + doubt * separately;
}

PlayedEnergies toneEnergies(const Design& design, std::span<const Probe> microphones,
                            const DesignPlaces& places, const Job& job) {
    const std::vector<int>& used = places.used;
    PlayedEnergies played{MicrophoneEnergies(microphones.size())};
    for (const Tone& tone : design.tones) {
        job.check();
        const MicrophonePaths paths = microphonePaths(*design.setup.paths, microphones, tone.frequency);
        const double share = std::norm(tone.amplitude);
        const Eigen::ArrayXcd source = paths.col(0) * tone.weights[0];
        const Eigen::ArrayXcd total =
            paths.lazyProduct(Eigen::Map<const Eigen::VectorXcd>(tone.weights.data(), paths.cols()));
        MicrophoneEnergies own(microphones.size());
        own.unmasked = share * source.abs2();
        own.masked = share * total.abs2();
        own.added = share * (total - source).abs2();
        const double regularization =
            tone.regularization ? *tone.regularization : measuredRegularization(design.setup, tone.frequency);
        own.leftOut(used) = std::norm(tone.amplitude * tone.weights[0]) *
                            LeftOutFit(paths(used, Eigen::all)).leftOutPower(regularization, places.groups);
        for (int place = 0; place < paths.rows(); ++place) {
            own.error(place) = share * (errorEnergy(*design.setup.scene.measurement, place, tone.frequency,
                                                    tone.weights.data()) +
                                        distortionEnergy(design, tone, paths, place));
        }
        played.total.add(own);
        played.parts.emplace_back(tone.frequency, std::move(own));
    }
    return played;
}

PlayedEnergies bandEnergies(const Design& design, std::span<const Probe> microphones,
                            const DesignPlaces& places, const Job& job) {
    const std::vector<int>& used = places.used;
    const Paths& paths = *design.setup.paths;
    const Band band = *bandOf(design.setup.scene.signal);
    const FrequencyGrid slices = validationGrid(band);
    PlayedEnergies played{MicrophoneEnergies(microphones.size())};
    for (int i = 0; i < slices.count; ++i) {
        played.parts.emplace_back(slices.first + i * slices.step, played.total);
    }

    const BandResponse response = bandResponse(design);
    const Eigen::Map<const MicrophonePaths> weights(response.weights.data(), response.grid.count,
                                                    paths.channelCount());
    MicrophonePaths heard(response.grid.count, paths.channelCount());
    for (const Probe& probe : microphones) {
        job.check();
        paths.spectrum(response.grid, probe, {heard.data(), static_cast<std::size_t>(heard.size())});
        heard.array() *= weights.array();
        for (int i = 0; i < response.grid.count; ++i) {
            const double frequency = response.grid.first + i * response.grid.step;
            const auto slice = static_cast<int>((frequency - band.low) / slices.step);
            MicrophoneEnergies& own = played.parts[std::clamp(slice, 0, slices.count - 1)].second;
            const double share = response.shares[i];
            const Complex total = heard.row(i).sum();
            own.unmasked(probe.microphone) += share * std::norm(heard(i, 0));
            own.masked(probe.microphone) += share * std::norm(total);
            own.added(probe.microphone) += share * std::norm(total - heard(i, 0));
            own.error(probe.microphone) +=
                share * errorEnergy(*design.setup.scene.measurement, probe.microphone, frequency,
                                    weights.row(i).data());
        }
    }

    const double regularization = measuredRegularization(design.setup, band, job.part(0, 0.5));
    std::vector<Probe> designed(used.size());
    std::ranges::transform(used, designed.begin(), [&](int index) { return microphones[index]; });
    MicrophoneEnergies coarse(used.size());
    auto part = played.parts.begin();
    for (const MicrophonePaths& atFrequency : microphonePaths(paths, designed, slices, job.part(0.5, 1))) {
        job.check();
        const LeftOutFit fit(atFrequency);
        const Eigen::ArrayXd left = fit.leftOutPower(regularization, places.groups);
        coarse.unmasked += fit.unmaskedPower();
        coarse.leftOut += left;
        MicrophoneEnergies& own = (part++)->second;
        own.leftOut(used) = own.unmasked(used) * energyRatio(left.sum(), fit.unmaskedPower().sum());
        played.total.add(own);
    }
    played.total.leftOut(used) =
        played.total.unmasked(used) * (coarse.unmasked > 0).select(coarse.leftOut / coarse.unmasked, 0);
    return played;
}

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
    const DesignPlaces places = designPlaces(measurement);
    const std::vector<int>& used = places.used;
    PlayedEnergies played = design.filters ? bandEnergies(design, microphones, places, job)
                                           : toneEnergies(design, microphones, places, job);
    MicrophoneEnergies& energy = played.total;
    // Only an optimiser looks at the microphones. Any other design plays the same without one of them.
    const bool isFitted = isOptimizing(design.setup.scene.design.method);
    energy.leftOut = isFitted ? energy.leftOut.max(energy.masked).eval() : energy.masked;
    const bool canLeaveOut = used.size() > 1 || !isFitted;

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
