#include <hushfield/design/cross_validation.h>

#include "design/solvers/left_out_fit.h"

#include <hushfield/scene/passes.h>

namespace hushfield {
namespace {

/// Quarter decades from 10 down to 1e-8.
constexpr int candidateCount = 37;

double candidateRegularization(int index) {
    return std::pow(10.0, 1 - 0.25 * index);
}

/// One microphone cannot be left out, and the choice then only decides how deep its null is.
constexpr double singleMicrophoneRegularization = 1e-4;

/// The residual at each microphone that counts as quiet.
constexpr double quietToneDb = -35;
constexpr double quietBandDb = -25;
/// What quiet microphones may cost at the left-out ones.
constexpr double affordableDb = 6;
/// Past that, each further decibel must gain this many at the microphones. The left-out residual levels off
/// as the fit becomes exact, so a hard limit would give up tens of decibels there to save a fraction of one.
constexpr double requiredGainPerDb = 10;

struct Candidate {
    double regularization = 0;
    double leftOutEnergy = 0;
    /// How far the worst microphone is above quiet in the fit, or 0.
    double aboveQuietDb = 0;
};

/// From the heaviest on, for as long as no weight passes `maxGain`.
std::vector<Candidate> tryCandidates(std::span<const LeftOutFit> fits, double quietDb, double maxGain,
                                     const Job& job) {
    std::vector<Candidate> candidates;
    for (int i = 0; i < candidateCount; ++i) {
        job.check();
        Candidate candidate{candidateRegularization(i)};
        if (i > 0 && std::isfinite(maxGain) &&
            fits.front().largestWeight(candidate.regularization) > maxGain) {
            break;
        }
        Eigen::ArrayXd fitted = Eigen::ArrayXd::Zero(fits.front().unmaskedPower().size());
        Eigen::ArrayXd unmasked = fitted;
        for (const LeftOutFit& fit : fits) {
            const LeftOutFit::Powers powers = fit.residualPower(candidate.regularization);
            candidate.leftOutEnergy += powers.leftOut.sum();
            fitted += powers.fitted;
            unmasked += fit.unmaskedPower();
        }
        const double worst = (unmasked > 0).select(fitted / unmasked, 0).maxCoeff();
        candidate.aboveQuietDb = std::max(0.0, powerToDb(worst) - quietDb);
        candidates.push_back(candidate);
    }
    return candidates;
}

double chooseAmong(const std::vector<Candidate>& candidates, bool canFitExactly) {
    auto best = candidates.begin();
    for (auto candidate = best; candidate != candidates.end(); ++candidate) {
        // A lighter one must gain 0.1 %, or a flat tail would end at the lightest and its large drive.
        best = candidate->leftOutEnergy < 0.999 * best->leftOutEnergy ? candidate : best;
    }
    // Leaving one out trades depth at the microphones for depth between them. With few microphones that
    // estimate is rough and its minimum shallow, and the microphones stand where silence matters most.
    const auto penalty = [&](const Candidate& candidate) {
        const double costDb = powerToDb(candidate.leftOutEnergy) - powerToDb(best->leftOutEnergy);
        return candidate.aboveQuietDb + requiredGainPerDb * std::max(0.0, costDb - affordableDb);
    };
    const auto lighter = std::ranges::min_element(best, candidates.end(), {}, penalty);
    return (canFitExactly || penalty(*lighter) == 0 ? lighter : best)->regularization;
}

/// The maskers' squared errors and squared paths, summed over microphones and frequencies.
struct ErrorShare {
    double error = 0;
    double power = 0;

    void add(const Measurement& measurement, std::span<const Probe> microphones, double frequency,
             const MicrophonePaths& paths) {
        power += paths.rightCols(paths.cols() - 1).squaredNorm();
        for (const Response& masker : std::span(measurement.responses).subspan(1)) {
            for (const Probe& probe : microphones) {
                error += errorPower(masker, probe.microphone, frequency);
            }
        }
    }

    double regularization() const { return power > 0 ? error / power : 0; }
};

} // namespace

double measuredRegularization(const Setup& setup, double frequency) {
    if (setup.scene.design.regularization) {
        return *setup.scene.design.regularization;
    }
    const std::vector<Probe> microphones = designMicrophones(*setup.scene.measurement);
    const MicrophonePaths paths = microphonePaths(*setup.paths, microphones, frequency);
    ErrorShare share;
    share.add(*setup.scene.measurement, microphones, frequency, paths);
    if (microphones.size() < 2) {
        return std::max(singleMicrophoneRegularization, share.regularization());
    }
    const LeftOutFit fit(paths);
    return std::max(share.regularization(),
                    chooseAmong(tryCandidates({&fit, 1}, quietToneDb, setup.scene.design.maxGain, {}),
                                std::ssize(microphones) <= setup.maskerCount()));
}

double measuredRegularization(const Setup& setup, Band band, const Job& job) {
    if (setup.scene.design.regularization) {
        return *setup.scene.design.regularization;
    }
    const std::vector<Probe> microphones = designMicrophones(*setup.scene.measurement);
    const FrequencyGrid grid = validationGrid(band);
    std::vector<LeftOutFit> fits;
    ErrorShare share;
    for (const MicrophonePaths& paths : microphonePaths(*setup.paths, microphones, grid, job)) {
        job.check();
        share.add(*setup.scene.measurement, microphones,
                  grid.first + static_cast<double>(fits.size()) * grid.step, paths);
        fits.emplace_back(paths);
    }
    if (microphones.size() < 2) {
        return std::max(singleMicrophoneRegularization, share.regularization());
    }
    // A few frequencies always want large weights. The filter design limits those itself.
    return std::max(share.regularization(), chooseAmong(tryCandidates(fits, quietBandDb, HUGE_VAL, job),
                                                        std::ssize(microphones) <= setup.maskerCount()));
}

} // namespace hushfield
