#pragma once

#include <hushfield/design/design.h>

namespace hushfield {

/// One signal on its way to an output. Several lanes may sum into one output.
struct Lane {
    /// From 1.
    int output = 1;
    /// The maskers' switch and trims act on masker lanes.
    Role role = Role::masker;
    /// For tones: the phasor of each partial at a level of 0 dBFS.
    std::vector<Complex> weights;
};

/// What an Engine plays. It holds no geometry.
struct Playback {
    double sampleRate = 48000;
    std::vector<Lane> lanes;
    /// For tones: the frequency of each partial.
    std::vector<double> frequencies;
    /// For noise and input: channel i is the filter of lane i.
    std::optional<Filters> filters;
    /// The filters are fed this noise, or else input 1.
    std::optional<NoiseSignal> noise;
    /// The outputs are a simulated listener's ears, not loudspeakers, so the Engine ignores mute and solo.
    bool audition = false;
    /// The cross-fade to it takes this long, if that is longer than usual.
    double fadeSeconds = 0;

    /// The highest output that a lane uses.
    int outputCount() const;
    /// From input 1 to the source's output.
    int latencySamples() const { return filters ? filters->latencySamples : 0; }
};

/// Throws arrayPlayback()'s InputError for too many outputs without waiting for a design, where the scene
/// alone shows it.
void refuseTooManyLoudspeakers(const Scene& scene);

/// The loudspeakers' signals, with each one's wiring applied: lane i is channel i of the design.
/// Throws an InputError if loudspeakers cannot play it: an ideal shell, or an output past the limit.
Playback arrayPlayback(const Design& design);

/// What `scene` asks to hear of its design: the audition if it has one, else the array.
Playback makePlayback(const Design& design, const Scene& scene, const Job& job = {});
Playback makePlayback(const Design& design);

} // namespace hushfield
