#pragma once

#include "design/solvers/left_out_fit.h"

#include <hushfield/design/design.h>

#include <array>

namespace hushfield {

/// Tracking listens for this long at a time, which resolves frequencies 5 Hz apart.
inline constexpr double trackingWindowSeconds = 0.4;
/// The pilots lie this far above their tone. Latency shifts the second's phase from the tone's twice as far
/// as the first's, so the two give the tone's own phase, whatever the latency.
inline constexpr std::array<double, 2> pilotOffsets{3 / trackingWindowSeconds, 6 / trackingWindowSeconds};
/// Nothing plays here, so these measure the noise.
inline constexpr std::array<double, 2> noiseOffsets{9 / trackingWindowSeconds, 11 / trackingWindowSeconds};

/// What the microphones heard of one tone in one window.
struct ToneReading {
    /// At each microphone, for an amplitude of 1 of the tone that was played.
    Eigen::VectorXcd tone;
    /// At each microphone, for an amplitude of 1 on the pilot's loudspeaker.
    std::array<Eigen::VectorXcd, 2> pilots;
    /// The variance of one value of `tone`.
    double noise = 0;
    /// That of one value of `pilots`.
    double pilotNoise = 0;

    double pilotOverNoiseDb() const;
};

/// A reading fitted to a tone's measured paths, for one speed of sound.
struct ToneFit {
    MicrophonePaths paths;
    /// The pilots as those paths would carry them, each scaled to fit.
    std::array<Eigen::VectorXcd, 2> pilots;
    /// What the second pilot's scale must be multiplied by to give the first's, as a phase.
    Complex latencyPhase;
    /// The tone at the microphones, in the terms of `paths`: without latency and the microphones' gain.
    Eigen::VectorXcd residual;
    /// The noise's variance in those terms.
    double noise = 0;
    /// The energy that the paths fail to explain.
    double misfit = 0;
};

/// One tone's weights, and its measured paths at any speed of sound near that of the measurement.
/// Sound that travels `stretch` times as fast has at f the response that was measured at f / stretch.
class TrackedTone {
public:
    TrackedTone(const Setup& setup, Tone playing, std::vector<Complex> designed,
                std::span<const Probe> microphones, const Job& job);

    const Tone& tone() const { return current; }
    Eigen::Map<const Eigen::VectorXcd> weights() const {
        return {current.weights.data(), std::ssize(current.weights)};
    }
    /// The channel that carries the pilots.
    int pilotChannel() const { return pilot; }
    /// A pilot that reaches the microphones at `level` relative to the unmasked tone.
    Tone pilotTone(std::size_t index, double level) const;
    /// `stretch` may differ from 1 by this much.
    double widestStretch() const { return reach; }

    ToneFit fit(const ToneReading& reading, double stretch) const;
    /// Learns the latency from a reading that can be trusted, and takes a damped Newton step.
    /// Returns the largest step of a weight, relative to the source's.
    double adapt(const ToneFit& trusted);

private:
    MicrophonePaths pathsAt(double frequency) const;

    Tone current;
    Eigen::VectorXcd designedMaskers;
    double largestWeight;
    double reach;
    FrequencyGrid grid;
    std::vector<MicrophonePaths> table;
    int pilot = 0;
    double pilotWeight = 0;
    /// A running sum of latencyPhase.
    Complex latencyPhaseSum;
};

} // namespace hushfield
