#pragma once

#include "experiment/stimuli/conditions.h"

namespace hushfield {

/// Summed over the live microphones in the target, in the signal's band.
struct HeardEnergy {
    double total = 0;
    /// The part of it that the background noise explains.
    double noise = 0;
};

/// The same for a sound at 0 dBFS, as the design's paths predict it.
struct PredictedEnergy {
    double unmasked = 1;
    /// Nothing if the design does not know where the microphones stand.
    std::optional<double> played;
};

/// What one condition's sounds should give at its scene's live microphones, and what they gave.
class TrialMeter {
public:
    /// `scene` is from conditionScene(), and `sound` is designed for it.
    TrialMeter(const Scene& scene, const SoundDesign& sound, const Plan& plan, const Job& job);

    /// `sound` is that of a Trial.
    const PredictedEnergy& predicted(int sound) const {
        return energies.at(energies.size() == 1 ? 0 : sound);
    }
    /// True if that is on the scale of the inputs, as only a measurement can make it.
    bool knowsGain() const { return calibrated; }

    /// `heard` has a channel for each live microphone, and the sound lies in its frames `from` to `to`.
    HeardEnergy measure(const AudioClip& heard, int from, int to) const;

private:
    std::vector<double> powerInBand(const AudioClip& heard) const;

    /// Positions among the scene's live microphones.
    std::vector<std::size_t> inTarget;
    std::vector<Band> bands;
    std::vector<PredictedEnergy> energies;
    bool calibrated = false;
};

} // namespace hushfield
