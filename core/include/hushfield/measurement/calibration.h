#pragma once

#include <hushfield/measurement/sweep.h>

namespace hushfield {

/// A recording may hold this many samples over all its channels: 1 GB.
inline constexpr std::int64_t mostRecordedSamples = 250'000'000;

/// What a recording of the sweeps gave.
struct Calibration {
    /// One for each channel, at the recording's rate. They start together, shortly before the first arrival.
    std::vector<Response> responses;
    /// From the first sample of the sweeps to that of the recording: latency and the sound's travel.
    double delaySeconds = 0;
    /// How much faster the recorder's clock ran than the player's, as a fraction. It has been taken out.
    double clockDrift = 0;
    /// Around the scene's signal, for the worst loudspeaker or microphone.
    double signalToNoiseDb = 0;
    std::vector<Problem> warnings;
};

/// The most microphones whose responses fit into a scene, if the room rings for as long as the plan allows.
int mostMicrophones(const SweepPlan& plan, double sampleRate);

/// Throws an InputError for whatever would be refused after the sweeps and is known before them: the rate,
/// the size of the responses, or the measured scene itself.
void checkBeforeSweeping(const Setup& setup, const SweepPlan& plan, double sampleRate, int microphones);

/// Finds the sweeps in a recording with a channel for each microphone, and deconvolves them.
/// Throws an InputError that names a silent loudspeaker or a dead or clipping microphone, or says that there
/// is too much noise or that the recording is incomplete.
Calibration calibrate(const SweepPlan& plan, const AudioClip& recording, const Job& job = {});

/// The setup's scene, designed on these responses. Maskers that the design placed become fixed ones, and a
/// closed form, which cannot use a measurement, becomes least squares.
Scene measuredScene(const Setup& setup, std::vector<Response> responses);

} // namespace hushfield
