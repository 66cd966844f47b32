#pragma once

#include <hushfield/design/design.h>

namespace hushfield {

/// What stretching the responses gets wrong at one frequency, such as the part of each that is the
/// loudspeaker's own, and so does not stretch.
struct LoudspeakerGains {
    double frequency = 0;
    /// A factor for each channel's paths.
    std::vector<Complex> gains;
    bool operator==(const LoudspeakerGains&) const = default;
};

/// How a room differs from its measurement.
struct Drift {
    /// How much faster sound travels, as a fraction.
    double speedChange = 0;
    /// By rising frequency. They are interpolated, and hold beyond the first and the last. Empty means 1.
    std::vector<LoudspeakerGains> loudspeakers;
    bool operator==(const Drift&) const = default;
};

/// The kelvins of warming that make sound this much faster. A given speed counts as air at 20 degrees.
double temperatureChange(const Medium& medium, double speedChange);

/// The setup as a fresh measurement would give it. Its paths are the measured ones, stretched, while its
/// scene keeps the stored responses. A modelled scene gets a faster medium instead.
Setup setupAfter(const Setup& measured, const Drift& drift, const Job& job = {});

/// The drift that setupAfter() gave a measured setup, or none.
Drift driftOf(const Setup& setup);

/// A fresh design for setupAfter(), with the regularisation of `measured`. Throws InputError or Cancelled.
Design designAfter(const Design& measured, const Drift& drift, const Job& job = {});

/// Drift::speedChange as one sound alone shows it.
struct SpeedEstimate {
    double change = 0;
    /// Its standard error, from the noise and the errors of the measurement.
    double error = 0;
};

/// What one stretch of sound showed.
struct DriftReading {
    /// Nothing if there was too little to go on, or a fault: keep playing what plays. It stays equal to the
    /// last one until the change is worth a new design.
    std::optional<Drift> drift;
    /// The energy at the live microphones in the target, over what the source alone would have given there.
    /// Nothing until the microphones' gain is known.
    std::optional<double> residualDb;
    /// What drift cannot explain, such as a silent microphone. One alone may be a cough or a door.
    std::optional<Problem> fault;
    /// The background noise in the terms of residualDb, which within 3 dB of it is only an upper bound.
    std::optional<double> noiseDb;
    /// Given with `drift`, and new each time, so that a caller can weigh faint sounds against loud ones.
    std::optional<SpeedEstimate> speed;
};

/// Finds the drift from whatever the loudspeakers play: tones, bursts, noise or speech. It needs to know
/// neither the latency, up to longestLatency, nor the microphones' common gain. Not for the audio thread.
class DriftEstimator {
public:
    /// In seconds, from an output to the sound's first arrival at an input.
    static constexpr double longestLatency = 0.3;

    /// `measured` is the design for the room as it was measured, never one from designAfter().
    /// Throws an InputError, with a remedy, unless it has a measurement and live microphones that stand in
    /// it.
    explicit DriftEstimator(const Design& measured, const Job& job = {});
    ~DriftEstimator();
    DriftEstimator(DriftEstimator&&) noexcept;
    DriftEstimator& operator=(DriftEstimator&&) noexcept;

    /// The seconds for which a sound rings on at the inputs, at most.
    double memory() const;

    /// The next hear() looks first at this speedChange, and not at the last sound's. A deep null is found
    /// only from nearby, and a faint sound may have led far away.
    void expect(double speedChange);

    /// Takes a whole sound, such as a trial. `sent` has a channel for each of the design's channels, in their
    /// order, as it left its output: with its wiring. It follows silence, and may come from any weights or
    /// filters. `heard` has a channel for each of the scene's live microphones, over the same frames.
    /// It is best if both go on until the sound has died away. Readings build on those before them.
    DriftReading hear(const AudioClip& sent, const AudioClip& heard, const Job& job = {});

private:
    struct Parts;
    std::unique_ptr<Parts> parts;
};

} // namespace hushfield
