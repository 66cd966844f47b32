#include <hushfield/design/cross_validation.h>

#include "design/left_out_fit.h"

namespace hushfield {
namespace {

/// Quarter decades from 10 down to 1e-8.
constexpr int candidateCount = 37;

double candidateRegularization(int index) {
    return std::pow(10.0, 1 - 0.25 * index);
}

/// One microphone cannot be left out, and the choice then only decides how deep its null is.
constexpr double singleMicrophoneRegularization = 1e-4;

/// The candidate with the least left-out energy, among those that `allowed` accepts.
template <typename Allowed>
int bestLeftOut(std::span<const LeftOutFit> fits, Allowed allowed) {
    int best = 0;
    double least = HUGE_VAL;
    for (int i = 0; i < candidateCount && allowed(candidateRegularization(i)); ++i) {
        double energy = 0;
        for (const LeftOutFit& fit : fits) {
            energy += fit.residualPower(candidateRegularization(i)).leftOut.sum();
        }
        // A lighter one must earn its larger drive: a flat tail would otherwise end at the lightest.
        if (energy < 0.999 * least) {
            best = i;
            least = energy;
        }
    }
    return best;
}

} // namespace

double measuredRegularization(const Setup& setup, double frequency) {
    if (setup.scene.design.regularization) {
        return *setup.scene.design.regularization;
    }
    const std::vector<Probe> microphones = designMicrophones(*setup.scene.measurement);
    if (microphones.size() < 2) {
        return singleMicrophoneRegularization;
    }
    const LeftOutFit fit(microphonePaths(*setup.paths, microphones, frequency));
    const auto withinMaxGain = [&](double r) { return fit.largestWeight(r) <= setup.scene.design.maxGain; };
    const int best = bestLeftOut({&fit, 1}, withinMaxGain);

    // Leaving one out trades depth at the microphones for depth between them. With few microphones that
    // estimate is rough and its minimum shallow, and the microphones stand where silence matters most.
    constexpr double quietDb = -35;
    constexpr double affordableDb = 6;
    const double bestDb = powerToDb(fit.residualPower(candidateRegularization(best)).leftOut.sum());
    for (int i = best; i < candidateCount && withinMaxGain(candidateRegularization(i)); ++i) {
        const LeftOutFit::Powers powers = fit.residualPower(candidateRegularization(i));
        if (powerToDb(powers.leftOut.sum()) > bestDb + affordableDb) {
            break;
        }
        if ((powers.fitted <= fromDb(2 * quietDb) * fit.unmaskedPower()).all()) {
            return candidateRegularization(i);
        }
    }
    return candidateRegularization(best);
}

double measuredRegularization(const Setup& setup, Band band, const Job& job) {
    if (setup.scene.design.regularization) {
        return *setup.scene.design.regularization;
    }
    const std::vector<Probe> microphones = designMicrophones(*setup.scene.measurement);
    if (microphones.size() < 2) {
        return singleMicrophoneRegularization;
    }
    std::vector<LeftOutFit> fits;
    for (const MicrophonePaths& paths :
         microphonePaths(*setup.paths, microphones, validationGrid(band), job)) {
        job.check();
        fits.emplace_back(paths);
    }
    return candidateRegularization(bestLeftOut(fits, [&](double) {
        job.check();
        return true;
    }));
}

} // namespace hushfield
