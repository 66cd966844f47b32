#pragma once

#include <hushfield/measurement/sweep.h>

namespace hushfield {

/// Throws an InputError that names the first microphone whose peaks are cut off, at full scale or below it.
void checkClipping(const AudioClip& recording);

/// Energies of one loudspeaker's response at one microphone, and of the noise in as long a time.
struct PathEnergy {
    double signal = 0;
    double noise = 0;
};

struct Diagnosis {
    /// Of the worst loudspeaker or microphone.
    double signalToNoiseDb = 0;
    std::vector<Problem> warnings;
};

/// Judges energies[turn][microphone]. Throws an InputError that names silent loudspeakers, dead
/// microphones or a muted sweep, or says that there is too much noise.
Diagnosis diagnose(const SweepPlan& plan, const std::vector<std::vector<PathEnergy>>& energies);

} // namespace hushfield
