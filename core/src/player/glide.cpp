#include "player/glide.h"

#include <hushfield/player/activity.h>

namespace hushfield {

double glideSecondsBetween(const Design& from, const Design& to) {
    // Of the outputs' amplitude. A step of this size in glideSeconds leaves -64 dB over 5 Hz from its tone.
    constexpr double quietStep = 0.1;
    constexpr double longestSeconds = 2.5;
    double step = 0;
    double before = 0;
    double after = 0;
    for (std::size_t i = 0; i < to.tones.size(); ++i) {
        for (std::size_t channel = 0; channel < to.setup.channels.size(); ++channel) {
            const double gain = fromDb(to.setup.channels[channel].wiring.gainDb);
            const Complex first = gain * from.tones[i].amplitude * from.tones[i].weights[channel];
            const Complex last = gain * to.tones[i].amplitude * to.tones[i].weights[channel];
            step += std::norm(last - first);
            before += std::norm(first);
            after += std::norm(last);
        }
    }
    // The sidebands' amplitude falls with the square of the time.
    const double share = std::sqrt(step / (std::min(before, after) + 1e-300));
    return std::clamp(glideSeconds * std::sqrt(share / quietStep), glideSeconds, longestSeconds);
}

} // namespace hushfield
