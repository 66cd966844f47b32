#pragma once

#include <hushfield/measurement/sweep.h>
#include <hushfield/support/fft.h>

namespace hushfield {

/// Turns a recorded sweep into an impulse response, by spectral division. Harmonic distortion lands before
/// the response.
class Deconvolver {
public:
    /// The whole range of the sweep, or only the octave each side of the signal, by which quality is judged.
    enum class Range { whole, aroundSignal };

    /// Each call gives at least `seconds` of response.
    Deconvolver(const SweepPlan& plan, double sampleRate, double seconds, Range range);

    /// The response to a sweep that starts `seconds` into the recording, which counts as silent outside its
    /// length. It holds until the next call.
    std::span<const float> responseFrom(std::span<const float> recording, double seconds);

private:
    double rate;
    std::size_t sweepFrames;
    RealFft<float> fft;
    std::vector<std::complex<float>> inverse;
};

/// The energy in each run of `run` samples.
std::vector<double> energyEnvelope(std::span<const float> samples, std::size_t run);

} // namespace hushfield
