#pragma once

#include <hushfield/design/setup.h>

namespace hushfield {

/// Sets the length of a measurement. A loudspeaker's two sweeps take 0.4 of it each, and after either the
/// room gets a third of it to fall silent.
inline constexpr double defaultTurnSeconds = 3;
inline constexpr double shortestTurnSeconds = 1.5;
inline constexpr double longestTurnSeconds = 24;

/// One loudspeaker's sweep.
struct SweepTurn {
    /// From 1.
    int output = 1;
    Wiring wiring;
    /// In seconds, before the wiring's delay.
    double start = 0;
    /// Relative to the plan's amplitude.
    double gain = 1;
};

/// The measurement signal: two exponential sweeps on each loudspeaker, apart in time and level. It is a
/// function of time and not of samples, so that the player and the recorder may run at different rates.
struct SweepPlan {
    /// One for each channel of the setup, then their repeats, which end with the source's.
    std::vector<SweepTurn> turns;
    /// Where the sweep starts and ends. At low sample rates it fades out early.
    Band range;
    /// Where the scene's signal lies.
    Band signal;
    /// The peak before wiring: the scene's level, but at most -20 dBFS on any output.
    double amplitude = 0;
    double sweepSeconds = 0;
    double decaySeconds = 0;
    /// With silence at both ends, enough for a second of latency.
    double totalSeconds = 0;

    int loudspeakerCount() const;
    int outputCount() const;
    std::int64_t frameCount(double sampleRate) const;
};

/// Throws an InputError if the setup cannot be measured, or `turnSeconds` is out of range.
SweepPlan planSweeps(const Setup& setup, double turnSeconds = defaultTurnSeconds);

/// Overwrites every output with `frames` samples from number `position` on. Element 0 is output 1, and there
/// must be plan.outputCount() or more. Safe on the audio thread.
void renderSweeps(const SweepPlan& plan, double sampleRate, std::int64_t position,
                  std::span<float* const> outputs, int frames) noexcept;

} // namespace hushfield
