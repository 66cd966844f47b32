#include "analysis/redesign.h"

#include <hushfield/design/tone_design.h>

namespace hushfield {

std::optional<Tone> redesignedTone(const Setup& setup, double frequency, const Job& job) {
    const double k = wavenumber(frequency, setup.speed);
    if (setup.source->isSelfMasking(k)) {
        return std::nullopt;
    }
    try {
        const ToneDesign maskers = designTone(setup, frequency, job);
        Tone tone{.frequency = frequency,
                  .weights = {setup.source->shares.begin(), setup.source->shares.end()},
                  .regularization = maskers.regularization};
        tone.weights.insert(tone.weights.end(), maskers.maskerWeights.begin(), maskers.maskerWeights.end());
        const double strength = setup.source->strength(k);
        for (Complex& weight : tone.weights) {
            weight *= strength;
        }
        return tone;
    } catch (const InputError&) {
        return std::nullopt;
    }
}

} // namespace hushfield
