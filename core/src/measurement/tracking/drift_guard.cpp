#include "measurement/tracking/drift_guard.h"

namespace hushfield {
namespace {

/// A change between frames that is this large, relative to the unmasked sound, is no drift.
constexpr double jumpDb = -32;
/// Noise alone never explains this many times its variance.
constexpr double beyondNoise = 30;

void appendLines(Eigen::MatrixXcd& lines, const Eigen::VectorXcd& more, Eigen::Index microphones) {
    const Eigen::Index count = more.size() / microphones;
    lines.conservativeResize(microphones, lines.cols() + count);
    lines.rightCols(count) = more.reshaped(microphones, count);
}

/// The real multiple of `direction` that is nearest to `difference`, within `limit` either way.
double multipleOf(const Eigen::MatrixXcd& direction, const Eigen::MatrixXcd& difference, double limit) {
    const double along = direction.conjugate().cwiseProduct(difference).sum().real();
    return std::clamp(along / (direction.squaredNorm() + 1e-300), -limit, limit);
}

} // namespace

FrameComparison::FrameComparison(const Subbands& subbands, const DriftFrame& frame, const HeardRoom& before)
    : byChannel(subbands.arrivalOffsets().size()), mostDrift(fastestDrift * (frame.time - before.time)),
      foreseenDrift(before.state.speedAfter(frame.time - before.time) - before.state.speedChange) {
    double change = 0;
    double jump = 0;
    double ownSteps = 0;
    double noiseBefore = 0;
    double noiseNow = 0;
    for (std::size_t i = 0; i < before.fits.size(); ++i) {
        const std::optional<SubbandFit>& fit = before.fits[i];
        if (!fit) {
            continue;
        }
        const SubbandFrame& now = frame.subbands[i];
        const SubbandPrediction predicted =
            subbands.predict(i, now, before.state.speedChange + foreseenDrift, before.state.latency);
        const Eigen::MatrixXcd channels =
            fit->loopGain * predicted.channels *
            (fit->gains + (frame.time - before.time) * fit->gainRates).asDiagonal();
        const Eigen::VectorXcd moreCompression =
            predicted.compression - predicted.channels.lazyProduct(fit->drives.cast<Complex>());
        const Eigen::VectorXcd all =
            channels.rowwise().sum() +
            fit->loopGain * (predicted.microphones.lazyProduct(fit->pathErrors) +
                             fit->compression * moreCompression + before.state.rate * predicted.byRate);
        const Eigen::VectorXcd drift = fit->loopGain * predicted.bySpeed;
        const Eigen::Index microphones = predicted.microphones.cols();
        const double weight = 1 / std::sqrt(fit->noise);
        appendLines(heard, weight * now.heard, microphones);
        appendLines(expected, weight * all, microphones);
        appendLines(bySpeed, weight * drift, microphones);
        for (std::size_t channel = 0; channel < byChannel.size(); ++channel) {
            appendLines(byChannel[channel], weight * channels.col(static_cast<Eigen::Index>(channel)),
                        microphones);
        }

        const Eigen::VectorXcd difference = now.heard - all;
        change += (difference - multipleOf(drift, difference, mostDrift) * drift).squaredNorm();
        // Whatever no gains of the loudspeakers and microphones explain is noise, such as a voice.
        const double noise = SubbandRegression(subbands, i, {&frame, 1}, before.state).findLoopGain().noise;
        const double unmasked = channels.col(0).squaredNorm();
        formerResidual += before.residual * unmasked / fit->noise;
        // A faint sound does not show how deep a loud one's null will be. Errors are at most -30 dB, though.
        const double louder = drift.squaredNorm() / fit->noise / (fit->speedEvidence + 1e-300);
        blur += std::min(3 * fit->freedom * std::max(0.0, louder - 1), 1e-3 * unmasked / fit->noise);
        jump += fromDb(2 * jumpDb) * unmasked;
        // Our own steps are predicted only as well as the loop gain and the latency are known.
        ownSteps += 0.25 * (all.squaredNorm() + before.residual * unmasked);
        const double variances = beyondNoise + 3 * static_cast<double>(all.size());
        noiseBefore += variances * fit->noise;
        noiseNow += variances * noise;
    }
    hasJumped = change > jump;
    disturbed = change > jump + ownSteps + noiseBefore;
    sudden = change > jump + ownSteps + noiseNow ? change : 0;
}

double FrameComparison::beyondDrift(const Eigen::MatrixXcd& difference) const {
    return (difference - multipleOf(bySpeed, difference, mostDrift) * bySpeed).squaredNorm();
}

std::optional<std::string> FrameComparison::wiringFault(std::span<const int> outputs) const {
    const double misfit = beyondDrift(heard - expected);
    // What drift and our own steps have changed since then is known only to a fifth. Without this, a step
    // that deepens the null would pass for microphones that have gone silent.
    const double drifted = multipleOf(bySpeed, heard - expected, mostDrift);
    const double moved = std::pow(std::abs(foreseenDrift) + std::abs(drifted), 2) * bySpeed.squaredNorm() +
                         std::pow(expected.norm() - std::sqrt(formerResidual), 2);
    // It must explain nine tenths of what is not noise, or any change would pass for one.
    double least = misfit - std::max(beyondNoise + blur + 0.04 * moved,
                                     0.9 * (misfit - 1.5 * static_cast<double>(heard.size())));
    std::optional<std::string> found;
    const auto consider = [&](double left, const std::string& cause) {
        if (left < least) {
            least = left;
            found = cause;
        }
    };
    const auto hasGoneSilent = [&](const auto& now, const auto& usual) {
        const auto noise = static_cast<double>(now.size());
        // One that clearly hears as much as it did is sound, and the prediction is wrong.
        const double asBefore =
            std::max(formerResidual * noise / static_cast<double>(heard.size()), 3 * std::sqrt(noise));
        return now.squaredNorm() <
               noise + std::min({noise + beyondNoise, 0.1 * usual.squaredNorm(), asBefore});
    };
    if (heard.rows() > 1 && hasGoneSilent(heard, expected)) {
        consider(heard.squaredNorm(),
                 "the microphones have gone silent. Check their cables, and the loudspeakers'.");
    }
    for (Eigen::Index i = 0; i < heard.rows() && least > 0; ++i) {
        Eigen::MatrixXcd others = heard - expected;
        others.row(i).setZero();
        if (hasGoneSilent(heard.row(i), expected.row(i))) {
            const Eigen::MatrixXcd drift = multipleOf(bySpeed, others, mostDrift) * bySpeed;
            others.row(i) = heard.row(i) + drift.row(i);
            consider((others - drift).squaredNorm(),
                     "microphone " + std::to_string(i + 1) + " has gone silent. Check its cable.");
        }
        for (Eigen::Index j = i + 1; j < heard.rows(); ++j) {
            Eigen::MatrixXcd swapped = heard;
            swapped.row(i).swap(swapped.row(j));
            consider(beyondDrift(swapped - expected),
                     "microphones " + std::to_string(i + 1) + " and " + std::to_string(j + 1) +
                         " seem to be swapped. Put them back, or measure again.");
        }
    }
    // At one or two microphones, some faint loudspeaker would fit almost any small change.
    const bool mayBeLoudspeaker = least > 0 && (heard.rows() > 2 || hasJumped);
    for (std::size_t channel = 0; channel < byChannel.size() && mayBeLoudspeaker; ++channel) {
        // If it is all that plays, its faults sound like those of the microphones or the latency.
        if (byChannel[channel].isApprox(expected, 0.3)) {
            continue;
        }
        const std::string loudspeaker = "the loudspeaker on output " + std::to_string(outputs[channel]);
        consider(beyondDrift(heard - expected + 2.0 * byChannel[channel]),
                 loudspeaker + " seems to be inverted. Check its wiring.");
        consider(beyondDrift(heard - expected + byChannel[channel]),
                 loudspeaker + " seems to be silent. Check its cable and its amplifier.");
    }
    // A dropout turns all that is heard, which may look much like a swap.
    const Complex turn = std::polar(1.0, std::arg(heard.conjugate().cwiseProduct(expected).sum()));
    return beyondDrift(turn * heard - expected) < least / 2 ? std::nullopt : found;
}

} // namespace hushfield
