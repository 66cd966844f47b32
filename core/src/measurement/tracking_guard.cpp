#include "measurement/tracking_guard.h"

namespace hushfield {
namespace {

/// Noise alone gives this many times its variance about once in a million windows.
constexpr double beyondNoise = 14;

/// A change from one window to the next that is this large, relative to the unmasked tone, is no drift.
constexpr double jumpDb = -32;
/// A residual that has risen 6 dB over its lowest, and past this, is running away.
constexpr double runawayDb = -15;

constexpr const char* suddenChangeCause =
    "the sound at the microphones changed too suddenly for drift: a loudspeaker or a microphone was moved, "
    "rewired or blocked. Put it back, or measure again.";

/// The energy of `heard` that no multiple of `expected` explains.
double energyAcross(const Eigen::VectorXcd& heard, const Eigen::VectorXcd& expected) {
    return heard.squaredNorm() - std::norm(expected.dot(heard)) / expected.squaredNorm();
}

double unmaskedEnergy(const TrackedTone& tracked, const ToneFit& fit) {
    return std::norm(tracked.weights()(0)) * fit.paths.col(0).squaredNorm();
}

} // namespace

double residualRatio(const TrackedTone& tracked, const ToneFit& fit) {
    return fit.residual.squaredNorm() / unmaskedEnergy(tracked, fit);
}

TrackingGuard::TrackingGuard(const TrackedTone& tracked, std::vector<int> microphoneNumbers,
                             std::vector<int> outputNumbers)
    : microphones(std::move(microphoneNumbers)), outputs(std::move(outputNumbers)), safe(tracked.tone()) {}

std::optional<std::string> TrackingGuard::silentMicrophone(const ToneReading& reading) const {
    return baseline ? findSilent(reading, baseline->pilots) : std::nullopt;
}

std::optional<std::string> TrackingGuard::findSilent(const ToneReading& reading,
                                                     const Pilots& expected) const {
    const Eigen::ArrayXd heard = reading.pilots[0].array().abs2() + reading.pilots[1].array().abs2();
    const Eigen::ArrayXd usual = expected[0].array().abs2() + expected[1].array().abs2();
    // A fall of 10 dB is far more than drift causes from one window to the next.
    const auto silent = (heard < 0.1 * usual && usual > beyondNoise * reading.pilotNoise).eval();
    if (silent.size() > 1 && silent.all()) {
        return "the microphones no longer hear the pilot tones. Check their cables, and the loudspeakers'.";
    }
    const auto first = std::find(silent.begin(), silent.end(), true);
    if (first == silent.end()) {
        return std::nullopt;
    }
    return "microphone " + std::to_string(microphones[first - silent.begin()]) +
           " has gone silent. Check its cable.";
}

std::optional<std::string> TrackingGuard::findSwap(const ToneReading& reading, const Pilots& expected) const {
    const auto misfitOf = [&](const Pilots& pilots) {
        return energyAcross(reading.pilots[0], pilots[0]) + energyAcross(reading.pilots[1], pilots[1]);
    };
    const double misfit = misfitOf(expected);
    const double noiseInAll = 2 * static_cast<double>(microphones.size()) * reading.pilotNoise;
    const double oneMicrophone = 2 * expected[0].cwiseAbs2().mean();
    // A swap must explain over half of the misfit that is not noise, or any fault would pass for one. It must
    // also explain more than noise could, and more than drift: 27 dB below one microphone's pilots.
    double bestGain =
        std::max({0.6 * (misfit - noiseInAll), beyondNoise * reading.pilotNoise, 2e-3 * oneMicrophone});
    std::optional<std::string> found;
    for (Eigen::Index i = 0; i < expected[0].size() && misfit > bestGain; ++i) {
        for (Eigen::Index j = i + 1; j < expected[0].size(); ++j) {
            Pilots swapped = expected;
            std::swap(swapped[0](i), swapped[0](j));
            std::swap(swapped[1](i), swapped[1](j));
            if (const double gain = misfit - misfitOf(swapped); gain > bestGain) {
                bestGain = gain;
                found = "microphones " + std::to_string(microphones[i]) + " and " +
                        std::to_string(microphones[j]) +
                        " seem to be swapped. Put them back, or measure again.";
            }
        }
    }
    return found;
}

std::optional<std::string> TrackingGuard::findJump(const TrackedTone& tracked, const ToneFit& fit) const {
    const Eigen::VectorXcd jump =
        fit.residual - fit.paths.lazyProduct(tracked.weights()) - baseline->unexplained;
    const double ownStep = fit.paths.lazyProduct(tracked.weights() - baseline->weights).squaredNorm();
    // Besides noise, allow for errors in the paths, which may hide half the energy of our own step, and for
    // an error of 15 dB below the residual, which is known only as well as the pilots give the gain.
    const double allowed = fromDb(2 * jumpDb) * unmaskedEnergy(tracked, fit) + 0.5 * ownStep +
                           0.03 * fit.residual.squaredNorm() +
                           (beyondNoise + 4 * static_cast<double>(jump.size())) * fit.noise;
    if (jump.squaredNorm() <= allowed) {
        return std::nullopt;
    }
    std::string cause = suddenChangeCause;
    double closest = 0.3 * jump.squaredNorm(); // an inversion is named only if it explains most of the jump
    for (Eigen::Index channel = 0; channel < fit.paths.cols(); ++channel) {
        // If the pilots' loudspeaker is the inverted one, everything else seems to be.
        const double sign = channel == tracked.pilotChannel() ? 1 : -1;
        const double misfit =
            (jump - 2 * sign * tracked.weights()(channel) * fit.paths.col(channel)).squaredNorm();
        if (misfit < closest) {
            closest = misfit;
            cause = "the loudspeaker on output " + std::to_string(outputs[channel]) +
                    " seems to be inverted. Check its wiring.";
        }
    }
    return cause;
}

std::optional<std::string> TrackingGuard::inspect(const TrackedTone& tracked, const ToneReading& reading,
                                                  const ToneFit& fit) const {
    const Pilots& expected = baseline ? baseline->pilots : fit.pilots;
    if (auto fault = findSilent(reading, expected)) {
        return fault;
    }
    if (auto fault = findSwap(reading, expected)) {
        return fault;
    }
    if (!baseline) {
        // The paths of another room, or of microphones in another order, explain far less than 70 %.
        const double explained = fit.pilots[0].squaredNorm() + fit.pilots[1].squaredNorm();
        if (!(explained > 0.7 * (reading.pilots[0].squaredNorm() + reading.pilots[1].squaredNorm()))) {
            return "the microphones do not hear the room that was measured. Check their order, or measure "
                   "again.";
        }
        return std::nullopt;
    }
    if (auto fault = findJump(tracked, fit)) {
        return fault;
    }
    // A fault within the window leaks into the pilots, and must not become the baseline. Drift changes far
    // less than half their energy.
    for (std::size_t i = 0; i < expected.size(); ++i) {
        const double change = reading.pilots[i].squaredNorm() + expected[i].squaredNorm() -
                              2 * std::abs(expected[i].dot(reading.pilots[i]));
        if (change > 0.5 * expected[i].squaredNorm() +
                         3 * static_cast<double>(microphones.size()) * reading.pilotNoise) {
            return suddenChangeCause;
        }
    }
    if (!(residualRatio(tracked, fit) <= std::max(4 * lowestResidual, fromDb(2 * runawayDb)))) {
        return "the sound at the microphones kept growing, so the measurement no longer fits the room. "
               "Measure again.";
    }
    return std::nullopt;
}

void TrackingGuard::resetBaseline() {
    baseline.reset();
    lowestResidual = HUGE_VAL;
}

void TrackingGuard::accept(const TrackedTone& tracked, const ToneReading& reading, const ToneFit& fit) {
    const double residual = residualRatio(tracked, fit);
    lowestResidual = std::min(lowestResidual, residual);
    // Weights are safe within 3 dB of the best so far, or well clear of running away.
    if (residual <= std::max(2 * lowestResidual, fromDb(2 * (runawayDb - 10)))) {
        safe = tracked.tone();
    }
    Pilots pilots = reading.pilots;
    for (std::size_t i = 0; baseline && i < pilots.size(); ++i) {
        // Averaged over a few windows against noise, at the new phase, which drifts with the clocks.
        const Complex turn = std::polar(1.0, std::arg(baseline->pilots[i].dot(pilots[i])));
        pilots[i] = 0.4 * pilots[i] + 0.6 * turn * baseline->pilots[i];
    }
    baseline = Baseline{pilots, fit.residual - fit.paths.lazyProduct(tracked.weights()), tracked.weights()};
}

} // namespace hushfield
