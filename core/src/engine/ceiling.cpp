#include "engine/ceiling.h"

namespace hushfield {

namespace {

/// Half a period of 10 Hz, so that a steady tone gets a steady gain and no distortion.
constexpr double ceilingHoldSeconds = 0.05;
/// Slow enough to make no click, and quick enough that one blast does not dim the next second.
constexpr double ceilingFallDbPerSecond = 60;

} // namespace

PeakHold::PeakHold(double sampleRate)
    : holdFrames(static_cast<int>(ceilingHoldSeconds * sampleRate)),
      fall(fromDb(-ceilingFallDbPerSecond / sampleRate)), nearness(std::pow(fall, LookAhead::frames + 1)) {}

double PeakHold::next(double magnitude) noexcept {
    if (magnitude >= envelope * nearness) {
        envelope = std::max(envelope, magnitude);
        held = holdFrames;
    } else if (held > 0) {
        --held;
    } else {
        constexpr double negligible = 1e-12;
        envelope = envelope < negligible ? 0 : envelope * fall;
    }
    return envelope;
}

double LookAhead::MovingMean::next(double value) noexcept {
    sum += value - window[oldest];
    window[oldest] = value;
    oldest = (oldest + 1) % window.size();
    return std::max(0.0, sum) / static_cast<double>(window.size());
}

double LookAhead::next(double comingExcess) noexcept {
    // Every held value of the last `frames` covers the sample before them, so any mean of them does too.
    const double above = means[1].next(means[0].next(std::max(0.0, hold.next(comingExcess) - 1)));
    constexpr double roundingOfSums = 1e-9;
    return above > roundingOfSums ? 1 + above : 1;
}

double Ceiling::apply(std::span<float* const> outputs, int frames) noexcept {
    Chunk<float> gains{};
    for (const float* output : outputs) {
        for (int i = 0; i < frames; ++i) {
            gains[i] = std::max(gains[i], std::abs(output[i]));
        }
    }
    float lowest = 1;
    for (int i = 0; i < frames; ++i) {
        gains[i] = static_cast<float>(ceilingAmplitude / std::max(ceilingAmplitude, hold.next(gains[i])));
        lowest = std::min(lowest, gains[i]);
    }
    if (lowest < 1) {
        for (float* output : outputs) {
            for (int i = 0; i < frames; ++i) {
                output[i] *= gains[i];
            }
        }
    }
    return lowest;
}

} // namespace hushfield
