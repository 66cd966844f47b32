#include "measurement/tracked_tone.h"

#include <Eigen/Cholesky>

namespace hushfield {
namespace {

/// Responses of half a second change little over this many hertz.
constexpr double tableStep = 0.25;

/// How well the guard could tell the microphones apart by a pilot with these paths, and hear each of them.
double distinctness(const Eigen::VectorXcd& paths) {
    double least = paths.cwiseAbs2().minCoeff();
    for (Eigen::Index i = 0; i < paths.size(); ++i) {
        for (Eigen::Index j = 0; j < i; ++j) {
            least = std::min(least, std::norm(paths(i) - paths(j)));
        }
    }
    return least / paths.squaredNorm();
}

/// The loudspeaker that tells the microphones apart best, among those that reach them within 8 dB of the
/// source. A weaker one would need loud pilots.
int choosePilotChannel(const MicrophonePaths& paths) {
    int best = 0;
    for (int channel = 1; channel < paths.cols(); ++channel) {
        if (paths.col(channel).norm() > 0.4 * paths.col(0).norm() &&
            distinctness(paths.col(channel)) > distinctness(paths.col(best))) {
            best = channel;
        }
    }
    return best;
}

} // namespace

double ToneReading::pilotOverNoiseDb() const {
    const double power =
        (pilots[0].squaredNorm() + pilots[1].squaredNorm()) / static_cast<double>(2 * tone.size());
    return power > 0 ? powerToDb(power / std::max(pilotNoise, 1e-12 * power)) : floorDb;
}

TrackedTone::TrackedTone(const Setup& setup, Tone playing, std::vector<Complex> designed,
                         std::span<const Probe> microphones, const Job& job)
    : current(std::move(playing)),
      designedMaskers(Eigen::Map<Eigen::VectorXcd>(designed.data() + 1, std::ssize(designed) - 1)),
      largestWeight(setup.scene.design.maxGain * std::abs(designed[0])),
      reach(std::min(0.03, 60 / current.frequency)) { // 17 K of air, and at most some 600 frequencies
    const double lowest = current.frequency / (1 + reach);
    const double highest = (current.frequency + pilotOffsets.back()) / (1 - reach);
    grid = {lowest, tableStep, static_cast<int>((highest - lowest) / tableStep) + 2};
    table = microphonePaths(*setup.paths, microphones, grid, job);

    const MicrophonePaths nearPilots = pathsAt(current.frequency + (pilotOffsets[0] + pilotOffsets[1]) / 2);
    pilot = choosePilotChannel(nearPilots);
    pilotWeight = std::abs(current.weights[0]) * pathsAt(current.frequency).col(0).norm() /
                  nearPilots.col(pilot).norm();
    // Were the source far louder at the tone than beside it, the pilots must still stay quiet in the room.
    pilotWeight = std::min(4 * std::abs(current.weights[0]), pilotWeight);
}

MicrophonePaths TrackedTone::pathsAt(double frequency) const {
    const double position = (frequency - grid.first) / grid.step;
    const int below = std::clamp(static_cast<int>(position), 0, grid.count - 2);
    return table[below] + (position - below) * (table[below + 1] - table[below]);
}

Tone TrackedTone::pilotTone(std::size_t index, double level) const {
    Tone tone{current.frequency + pilotOffsets[index], current.amplitude,
              std::vector<Complex>(current.weights.size())};
    tone.weights[pilot] = level * pilotWeight;
    return tone;
}

ToneFit TrackedTone::fit(const ToneReading& reading, double stretch) const {
    // The pilots' misfit counts little, as they are noisy. Unlike the tone's, it does not need a
    // cancellation.
    constexpr double pilotShare = 0.003;
    ToneFit result{.paths = pathsAt(current.frequency / stretch)};
    std::array<Complex, 2> scales;
    double pilotMisfit = 0;
    for (std::size_t i = 0; i < scales.size(); ++i) {
        const Eigen::VectorXcd paths = pathsAt((current.frequency + pilotOffsets[i]) / stretch).col(pilot);
        scales[i] = paths.dot(reading.pilots[i]) / paths.squaredNorm();
        result.pilots[i] = scales[i] * paths;
        pilotMisfit += (reading.pilots[i] - result.pilots[i]).squaredNorm();
    }
    result.latencyPhase = std::polar(1.0, std::arg(scales[0] * std::conj(scales[1])));
    const Complex turn = std::polar(1.0, std::arg(latencyPhaseSum + result.latencyPhase));
    const Complex gain = (scales[0] + scales[1] * turn) * turn / 2.0;
    result.residual = reading.tone / gain;
    result.noise = reading.noise / std::norm(gain);
    result.misfit = std::norm(gain) * (result.residual - result.paths.lazyProduct(weights())).squaredNorm() +
                    pilotShare * std::norm(current.weights[0]) * pilotMisfit;
    return result;
}

double TrackedTone::adapt(const ToneFit& trusted) {
    // Relative to the mean power of the paths, as a regularisation is. The damping limits steps in directions
    // in which the paths are too weak to be known well. The leak keeps the weights near the design's.
    constexpr double damping = 2e-4;
    constexpr double leak = 1e-5;
    constexpr double stepSize = 0.8; // below 1, so that errors in the paths do not make it overshoot
    // Even a step that cancels at the microphones is heard while the room rings with it.
    constexpr double longestStep = 0.15;
    latencyPhaseSum = 0.9 * latencyPhaseSum + trusted.latencyPhase; // averages some ten windows

    const Eigen::Index count = designedMaskers.size();
    const auto maskers = trusted.paths.rightCols(count);
    const double power = maskers.squaredNorm() / static_cast<double>(count);
    Eigen::Map<Eigen::VectorXcd> maskerWeights(current.weights.data() + 1, count);
    Eigen::MatrixXcd normal = maskers.adjoint().lazyProduct(maskers);
    normal.diagonal().array() += (damping + leak) * power;
    const Eigen::VectorXcd slope =
        maskers.adjoint().lazyProduct(trusted.residual) + leak * power * (maskerWeights - designedMaskers);
    const Eigen::VectorXcd step = normal.llt().solve(slope);
    if (!step.allFinite()) {
        return 0;
    }
    const double wanted = stepSize * step.cwiseAbs().maxCoeff() / std::abs(current.weights[0]);
    maskerWeights -= (wanted > longestStep ? stepSize * longestStep / wanted : stepSize) * step;
    for (Complex& weight : maskerWeights) {
        weight *= std::abs(weight) > largestWeight ? largestWeight / std::abs(weight) : 1;
    }
    return std::min(wanted, longestStep);
}

} // namespace hushfield
