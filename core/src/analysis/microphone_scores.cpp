#include <hushfield/analysis/microphone_scores.h>

#include "design/solvers/left_out_fit.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/design/cross_validation.h>

namespace hushfield {
namespace {

/// Energies at every microphone.
struct MicrophoneEnergies {
    explicit MicrophoneEnergies(std::size_t count)
        : unmasked(Eigen::ArrayXd::Zero(static_cast<Eigen::Index>(count))), masked(unmasked),
          leftOut(unmasked) {}

    Eigen::ArrayXd unmasked;
    Eigen::ArrayXd masked;
    /// At the design microphones only.
    Eigen::ArrayXd leftOut;
};

void addPlayed(const MicrophonePaths& paths, const Complex* weights, double share, MicrophoneEnergies& sum) {
    const Eigen::Map<const Eigen::VectorXcd> played(weights, paths.cols());
    sum.unmasked += share * (paths.col(0) * weights[0]).array().abs2();
    sum.masked += share * paths.lazyProduct(played).array().abs2();
}

MicrophoneEnergies toneEnergies(const Design& design, std::span<const Probe> microphones,
                                const std::vector<int>& used, const Job& job) {
    MicrophoneEnergies sum(microphones.size());
    for (const Tone& tone : design.tones) {
        job.check();
        const MicrophonePaths paths = microphonePaths(*design.setup.paths, microphones, tone.frequency);
        addPlayed(paths, tone.weights.data(), std::norm(tone.amplitude), sum);
        const double regularization =
            tone.regularization ? *tone.regularization : measuredRegularization(design.setup, tone.frequency);
        sum.leftOut(used) += std::norm(tone.amplitude * tone.weights[0]) *
                             LeftOutFit(paths(used, Eigen::all)).residualPower(regularization).leftOut;
    }
    return sum;
}

MicrophoneEnergies bandEnergies(const Design& design, std::span<const Probe> microphones,
                                const std::vector<int>& used, const Job& job) {
    const Paths& paths = *design.setup.paths;
    const BandResponse response = bandResponse(design);
    const Eigen::Map<const MicrophonePaths> weights(response.weights.data(), response.grid.count,
                                                    paths.channelCount());
    const Eigen::Map<const Eigen::ArrayXd> shares(response.shares.data(), response.grid.count);
    MicrophoneEnergies sum(microphones.size());
    MicrophonePaths heard(response.grid.count, paths.channelCount());
    for (const Probe& probe : microphones) {
        job.check();
        paths.spectrum(response.grid, probe, {heard.data(), static_cast<std::size_t>(heard.size())});
        heard.array() *= weights.array();
        sum.unmasked(probe.microphone) = (shares * heard.col(0).array().abs2()).sum();
        sum.masked(probe.microphone) = (shares * heard.rowwise().sum().array().abs2()).sum();
    }

    const Band band = *bandOf(design.setup.scene.signal);
    const double regularization = measuredRegularization(design.setup, band, job.part(0, 0.5));
    std::vector<Probe> designed(used.size());
    std::ranges::transform(used, designed.begin(), [&](int index) { return microphones[index]; });
    MicrophoneEnergies coarse(used.size());
    for (const MicrophonePaths& atFrequency :
         microphonePaths(paths, designed, validationGrid(band), job.part(0.5, 1))) {
        job.check();
        const LeftOutFit fit(atFrequency);
        coarse.unmasked += fit.unmaskedPower();
        coarse.leftOut += fit.residualPower(regularization).leftOut;
    }
    sum.leftOut(used) =
        sum.unmasked(used) * (coarse.unmasked > 0).select(coarse.leftOut / coarse.unmasked, 0);
    return sum;
}

/// Where the source is not heard at all there is nothing to reduce.
double energyRatioDb(double masked, double unmasked) {
    return unmasked > 0 ? powerToDb(masked / unmasked) : 0;
}

Problem perfectFitWarning(int maskers, std::size_t microphones) {
    const auto counted = [](std::size_t count, const std::string& noun) {
        return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
    };
    return {"measurement.microphones",
            "with " + counted(maskers, "masker") + " for " + counted(microphones, "microphone") +
                " the fit can be made perfect, and proves nothing about the space around them. Go by the "
                "left-out residual, or measure with more microphones than maskers."};
}

} // namespace

std::optional<MicrophoneScores> scoreMicrophones(const Design& design, const Job& job) {
    if (design.setup.paths->model() != PathModel::measured) {
        return std::nullopt;
    }
    const Measurement& measurement = *design.setup.scene.measurement;
    const std::vector<Probe> microphones = allMicrophones(measurement);
    std::vector<int> used;
    for (const Probe& probe : designMicrophones(measurement)) {
        used.push_back(probe.microphone);
    }
    MicrophoneEnergies energy = design.filters ? bandEnergies(design, microphones, used, job)
                                               : toneEnergies(design, microphones, used, job);
    // Only an optimiser looks at the microphones. Any other design plays the same without one of them.
    const bool isFitted = isOptimizing(design.setup.scene.design.method);
    energy.leftOut = isFitted ? energy.leftOut.max(energy.masked).eval() : energy.masked;
    const bool canLeaveOut = used.size() > 1 || !isFitted;

    MicrophoneScores scores;
    std::vector<int> unused;
    for (const Probe& probe : microphones) {
        const int i = probe.microphone;
        MicrophoneScore& score = scores.microphones.emplace_back(MicrophoneScore{.number = i + 1});
        const double playedDb = energyRatioDb(energy.masked(i), energy.unmasked(i));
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
    if (canLeaveOut) {
        scores.leftOutDb = energyRatioDb(energy.leftOut(used).sum(), energy.unmasked(used).sum());
    }
    if (!unused.empty()) {
        scores.unusedDb = energyRatioDb(energy.masked(unused).sum(), energy.unmasked(unused).sum());
    }
    if (isFitted && static_cast<std::size_t>(design.setup.maskerCount()) >= used.size()) {
        scores.warnings.push_back(perfectFitWarning(design.setup.maskerCount(), used.size()));
    }
    return scores;
}

} // namespace hushfield
