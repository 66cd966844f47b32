#pragma once

#include "measurement/tracking/subbands.h"

namespace hushfield {

/// The numbers that all subbands share.
struct LoopState {
    double speedChange = 0;
    /// In seconds, up to the first arrival.
    double latency = 0;
    /// The change of speedChange in a second.
    double rate = 0;

    double speedAfter(double seconds) const {
        return std::clamp(speedChange + rate * seconds, -Subbands::reach, Subbands::reach);
    }
};

/// A cost near its minimum in one variable.
struct CostSlope {
    /// Half the downhill slope, and half the curvature.
    double descent = 0;
    double curvature = 0;
};

/// What one subband of some frames says, at one LoopState.
struct SubbandFit {
    /// The negative log-likelihood, with all that follows integrated out.
    double cost = 0;
    /// The same, if the responses have no more than a measurement's usual errors.
    double usualCost = 0;
    CostSlope bySpeed;
    CostSlope byLatency;
    /// The mixed curvature of the two.
    double coupling = 0;
    /// From the outputs to the inputs, over the measured paths: the microphones' gain, and the latency's
    /// phase.
    Complex loopGain;
    /// Each channel's own factor, which includes `compression` times its drive.
    Eigen::VectorXcd gains;
    /// How they change in a second, as what does not stretch falls further behind what does.
    Eigen::VectorXcd gainRates;
    Complex compression;
    Eigen::VectorXd drives;
    /// What is left at each microphone, as factors of SubbandPrediction::microphones.
    Eigen::VectorXcd pathErrors;
    CostSlope byRate;
    /// The variance of a line.
    double noise = 0;
    /// How many of the unknowns the data decide.
    double freedom = 0;
    /// The curvature in speedChange if noise were the only error.
    double speedEvidence = 0;
};

/// Bayesian linear regression of what was heard on what the paths predict. The loudspeakers' gains, the
/// errors of the paths and the drift within the frames are unknowns with Gaussian priors.
class SubbandRegression {
public:
    /// `state` holds for the last frame.
    SubbandRegression(const Subbands& subbands, std::size_t index, std::span<const DriftFrame> frames,
                      LoopState state);

    /// `loopGain` is what is known of it. The true speedChange may be off by about `speedSpread`.
    SubbandFit fit(std::optional<Complex> loopGain, double speedSpread = 0) const;

    struct LoopGain {
        /// Nothing unless the frames show it to 10 %.
        std::optional<Complex> gain;
        double cost = 0;
        double noise = 0;
        /// The same, to 35 %: enough to tell warming from cooling.
        std::optional<Complex> roughGain;
    };
    /// Trusts the paths little, and so needs a sound that changes. What is left of a steady tone could as
    /// well be an error of the paths, or drift in the other direction. To replace a gain that `isKnown`, the
    /// frames must also rule out that the drift changed its pace in step with the weights.
    LoopGain findLoopGain(bool isKnown = false) const;

private:
    /// The priors' standard deviations, relative to the loop gain.
    struct Spreads {
        /// Of each loudspeaker's gain, and of its own delay in multiples of a typical one.
        double gains = 0;
        double ownDelays = 0;
        double paths = 0;
        double speed = 0;
        double latency = 0;
        /// Of the loudest channel's gain. The others lose less, in proportion to their power.
        double compression = 0;
        /// Of the drift's change of pace from one frame to the next: 0.07 K a second.
        double kink = 1.2e-4;
    };
    struct Posterior;

    Posterior solve(const Spreads& spreads, std::optional<Complex> loopGain, double scale,
                    double noise) const;
    /// The same, with the scale and the noise that the frames suggest.
    Posterior solveFreely(const Spreads& spreads, std::optional<Complex> loopGain) const;

    Eigen::Index channels;
    Eigen::Index microphones = 0;
    Eigen::Index kinks;
    /// One for each channel while the air moves, or else none.
    Eigen::Index gainRates;
    LoopState assumed;
    Eigen::Index unknowns = 0;
    double rows = 0;
    double pathError;
    /// The amplitude of the loudspeakers one by one, over the source's. Each adds the errors of its paths.
    double crowding = 1;
    /// The radians by which a speedChange of 1 turns each channel wrongly, if it has a typical delay of its
    /// own.
    Eigen::ArrayXd ownTurns;
    /// SubbandPrediction::drives in the last frame, and the highest of them in any.
    Eigen::VectorXd drives;
    double loudest = 1e-30;
    /// The inner products of the unknowns' columns, the prediction and what was heard.
    Eigen::MatrixXcd gram;
};

} // namespace hushfield
