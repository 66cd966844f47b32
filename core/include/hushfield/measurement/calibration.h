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
    /// The same warnings as a scene keeps them. The date is that of the calibration.
    MeasuredPass pass;
};

/// The most microphones whose responses fit into a scene, if the room rings for as long as the plan allows.
int mostMicrophones(const SweepPlan& plan, double sampleRate);

/// Throws an InputError for whatever would be refused after the sweeps and is known before them: the rate,
/// the size of the responses, or the measured scene itself.
void checkBeforeSweeping(const Setup& setup, const SweepPlan& plan, double sampleRate, int microphones);

/// Finds the sweeps in a recording with a channel for each microphone, and deconvolves them.
/// Throws an InputError that names a silent loudspeaker or a dead or clipping microphone, or says that there
/// is too much noise, that the audio dropped out, or that the recording is incomplete or of other sweeps.
/// A recording of the first release's sweeps, which repeated only the source, is recognised.
Calibration calibrate(const SweepPlan& plan, const AudioClip& recording, const Job& job = {});

/// The setup's scene, designed on these responses. Maskers that the design placed become fixed ones, and a
/// closed form, which cannot use a measurement, becomes least squares.
Scene measuredScene(const Setup& setup, std::vector<Response> responses);

/// The microphones of one take that were recorded into separate files, on one time origin again.
Calibration joinedTake(const std::vector<Calibration>& files);

/// What a measurement does to the one that the scene has.
struct PassRequest {
    enum class Kind {
        /// Replaces it.
        anew,
        /// Adds its places.
        add,
        /// Replaces one pass.
        redo,
        /// Replaces one loudspeaker's responses in the pass at whose places the microphones stand.
        resweep
    };
    Kind kind = Kind::anew;
    /// For redo, from 0.
    int pass = 0;
    /// For resweep.
    int output = 0;
};

/// The sweeps for a request. A resweep also plays one sound loudspeaker, which ties its time origin to the
/// pass's. Throws an InputError if the scene's measurement cannot take what they would give.
SweepPlan planPass(const Setup& setup, const PassRequest& request, double turnSeconds = defaultTurnSeconds);

/// As measuredScene(), from a calibration with planPass()'s sweeps. It keeps the warnings, the date and the
/// live microphones' positions.
Scene sceneWithPass(const Setup& setup, const PassRequest& request, const Calibration& calibration);

/// True if all places of a pass, from 0, stand in for a kept zone.
bool isKeptPass(const Measurement& measurement, int pass);
/// Makes its places stand in for a kept zone, or for the target again. Throws an InputError if no place would
/// be left to silence.
void setPassKept(Measurement& measurement, int pass, bool kept);

/// The outputs that another sweep would mend, while the microphones still stand at their pass.
std::vector<int> outputsToSweepAgain(const Scene& scene);

} // namespace hushfield
