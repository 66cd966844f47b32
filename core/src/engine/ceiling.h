#pragma once

#include "engine/chunk.h"

namespace hushfield {

/// The ceiling as an amplitude, less a margin for the rounding of floats.
inline const double ceilingAmplitude = fromDb(limits::ceilingDb) * (1 - 1e-5);

/// An envelope that is never below the signal: it rises at once, holds, and then falls slowly.
class PeakHold {
public:
    explicit PeakHold(double sampleRate = 48000);
    double next(double magnitude) noexcept;

private:
    int holdFrames;
    double fall;
    /// A peak within this factor of the envelope renews the hold.
    double nearness;
    int held = 0;
    double envelope = 0;
};

/// Turns the factor by which a signal will pass the ceiling, `frames` samples from now, into a smooth one by
/// which to lower it now.
class LookAhead {
public:
    static constexpr int frames = 64;

    explicit LookAhead(double sampleRate = 48000) : hold(sampleRate) {}
    /// Returns exactly 1 when there is nothing to do.
    double next(double comingExcess) noexcept;

private:
    struct MovingMean {
        double next(double value) noexcept;

        std::array<double, frames / 2 + 1> window{};
        std::size_t oldest = 0;
        double sum = 0;
    };

    PeakHold hold;
    /// Two in a row leave no corner in the gain.
    std::array<MovingMean, 2> means{};
};

/// Lowers all outputs together, without delay, so that none passes the ceiling. It is the last resort, for
/// sound that cannot be seen coming.
class Ceiling {
public:
    explicit Ceiling(double sampleRate = 48000) : hold(sampleRate) {}
    /// The samples must be finite. Returns the lowest gain that it applied.
    double apply(std::span<float* const> outputs, int frames) noexcept;

private:
    PeakHold hold;
};

} // namespace hushfield
