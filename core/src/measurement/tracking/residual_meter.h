#pragma once

#include "measurement/tracking/subband_fit.h"

namespace hushfield {

/// Compares what the live microphones in the target hear with what the source alone would give there, at all
/// of the signal's frequencies.
class ResidualMeter {
public:
    ResidualMeter(const Scene& scene, std::span<const Probe> microphones);

    struct Energies {
        double heard = 0;
        /// For a loop gain of 1.
        double unmasked = 0;
        /// What `heard` would be for white noise of variance 1.
        double ofWhiteNoise = 0;

        friend Energies operator+(Energies a, Energies b) {
            return {a.heard + b.heard, a.unmasked + b.unmasked, a.ofWhiteNoise + b.ofWhiteNoise};
        }
        friend Energies operator*(double share, Energies a) {
            return {share * a.heard, share * a.unmasked, share * a.ofWhiteNoise};
        }
    };

    /// Of a sound that goes on before and after the clips.
    Energies ofStretch(const AudioClip& sent, const AudioClip& heard, LoopState state);
    /// Of one that begins and ends in them. A burst's edges spread its tone, and count too.
    Energies ofWhole(const AudioClip& sent, const AudioClip& heard, LoopState state);

private:
    /// `window` weights the last of the heard samples, and the sent ones `lag` samples before those.
    Energies measure(const AudioClip& sent, const AudioClip& heard, std::span<const float> window,
                     std::size_t lag, double toneReach, double speedChange);

    Signal signal;
    /// Indices of the live microphones.
    std::vector<std::size_t> inTarget;
    /// The source's squared paths, summed over those, from 0 Hz on.
    std::vector<double> sourcePower;
    double powerStep = 0;
    std::optional<RealFft<float>> fft;
};

} // namespace hushfield
