#include "measurement/tracking_guard.h"

namespace hushfield {
namespace {

/// Noise alone gives this many times its variance about once in a million windows.
constexpr double beyondNoise = 14;

/// A change from one window to the next that is this large, relative to the unmasked tone, is no drift.
constexpr double jumpDb = -32;
/// A residual that has risen 6 dB over its lowest, and past this, is running away.
constexpr double runawayDb = -15;

constexpr const char* suddenChange =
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

std::optional<std::string> TrackingGuard::deafMicrophone(const ToneHearing& hearing) const {
    return normal ? findDeaf(hearing, normal->pilots) : std::nullopt;
}

std::optional<std::string> TrackingGuard::findDeaf(const ToneHearing& hearing, const Pilots& expected) const {
    const Eigen::ArrayXd heard = hearing.pilots[0].array().abs2() + hearing.pilots[1].array().abs2();
    const Eigen::ArrayXd usual = expected[0].array().abs2() + expected[1].array().abs2();
    const auto deaf = (heard < 0.1 * usual && usual > beyondNoise * hearing.pilotNoise).eval();
    if (deaf.size() > 1 && deaf.all()) {
        return "the microphones no longer hear the pilot tones. Check their cables, and the loudspeakers'.";
    }
    const auto first = std::find(deaf.begin(), deaf.end(), true);
    if (first == deaf.end()) {
        return std::nullopt;
    }
    return "microphone " + std::to_string(microphones[first - deaf.begin()]) +
           " has gone silent. Check its cable.";
}

std::optional<std::string> TrackingGuard::findSwap(const ToneHearing& hearing, const Pilots& expected) const {
    const auto misfitOf = [&](const Pilots& pilots) {
        return energyAcross(hearing.pilots[0], pilots[0]) + energyAcross(hearing.pilots[1], pilots[1]);
    };
    const double misfit = misfitOf(expected);
    const double noiseInAll = 2 * static_cast<double>(microphones.size()) * hearing.pilotNoise;
    const double oneMicrophone = 2 * expected[0].cwiseAbs2().mean();
    // A swap must explain most of the misfit, and more than noise or a slow change could.
    double bestGain =
        std::max({0.6 * (misfit - noiseInAll), beyondNoise * hearing.pilotNoise, 2e-3 * oneMicrophone});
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
        fit.residual - fit.paths.lazyProduct(tracked.weights()) - normal->unexplained;
    const double ownStep = fit.paths.lazyProduct(tracked.weights() - normal->weights).squaredNorm();
    // A residual that stays large is known only as well as the pilots give the gain.
    const double allowed = fromDb(2 * jumpDb) * unmaskedEnergy(tracked, fit) + 0.5 * ownStep +
                           0.03 * fit.residual.squaredNorm() +
                           (beyondNoise + 4 * static_cast<double>(jump.size())) * fit.noise;
    if (jump.squaredNorm() <= allowed) {
        return std::nullopt;
    }
    std::string cause = suddenChange;
    double closest = 0.3 * jump.squaredNorm();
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

std::optional<std::string> TrackingGuard::inspect(const TrackedTone& tracked, const ToneHearing& hearing,
                                                  const ToneFit& fit) const {
    const Pilots& expected = normal ? normal->pilots : fit.pilots;
    if (auto fault = findDeaf(hearing, expected)) {
        return fault;
    }
    if (auto fault = findSwap(hearing, expected)) {
        return fault;
    }
    if (!normal) {
        const double explained = fit.pilots[0].squaredNorm() + fit.pilots[1].squaredNorm();
        if (!(explained > 0.7 * (hearing.pilots[0].squaredNorm() + hearing.pilots[1].squaredNorm()))) {
            return "the microphones do not hear the room that was measured. Check their order, or measure "
                   "again.";
        }
        return std::nullopt;
    }
    if (auto fault = findJump(tracked, fit)) {
        return fault;
    }
    // A fault within the window spills into the pilots, and must not become the new normal.
    for (std::size_t i = 0; i < expected.size(); ++i) {
        const double change = hearing.pilots[i].squaredNorm() + expected[i].squaredNorm() -
                              2 * std::abs(expected[i].dot(hearing.pilots[i]));
        if (change > 0.5 * expected[i].squaredNorm() +
                         3 * static_cast<double>(microphones.size()) * hearing.pilotNoise) {
            return suddenChange;
        }
    }
    if (!(residualRatio(tracked, fit) <= std::max(4 * lowestResidual, fromDb(2 * runawayDb)))) {
        return "the sound at the microphones kept growing, so the measurement no longer fits the room. "
               "Measure again.";
    }
    return std::nullopt;
}

void TrackingGuard::forgetNormal() {
    normal.reset();
    lowestResidual = HUGE_VAL;
}

void TrackingGuard::accept(const TrackedTone& tracked, const ToneHearing& hearing, const ToneFit& fit) {
    const double residual = residualRatio(tracked, fit);
    lowestResidual = std::min(lowestResidual, residual);
    if (residual <= std::max(2 * lowestResidual, fromDb(2 * (runawayDb - 10)))) {
        safe = tracked.tone();
    }
    Pilots pilots = hearing.pilots;
    for (std::size_t i = 0; normal && i < pilots.size(); ++i) {
        // Averaged against noise, after turning the old to the new phase, which drifts with the clocks.
        const Complex turn = std::polar(1.0, std::arg(normal->pilots[i].dot(pilots[i])));
        pilots[i] = 0.4 * pilots[i] + 0.6 * turn * normal->pilots[i];
    }
    normal = Normal{pilots, fit.residual - fit.paths.lazyProduct(tracked.weights()), tracked.weights()};
}

} // namespace hushfield
