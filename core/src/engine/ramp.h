#pragma once

#include <hushfield/engine/engine.h>

namespace hushfield {

inline int rampFrames(double sampleRate) {
    return std::max(1, static_cast<int>(std::lround(rampSeconds * sampleRate)));
}

/// Takes 0 to 0 and 1 to 1 with no slope at either end, so that a fade has no corner to be heard.
constexpr double eased(double fraction) {
    return fraction * fraction * (3 - 2 * fraction);
}

/// A value that goes to each new target in a straight line, in a fixed number of samples.
class Ramp {
public:
    explicit Ramp(int frames = 1, double start = 0) : length(frames), goal(start) {}

    void moveTo(double target) noexcept {
        if (target != goal) {
            step = (target - value()) / length;
            goal = target;
            remaining = length;
        }
    }

    void jumpTo(double target) noexcept {
        goal = target;
        remaining = 0;
    }

    /// Moves on by one sample.
    double next() noexcept {
        remaining = std::max(0, remaining - 1);
        return value();
    }

    double value() const noexcept { return goal - step * remaining; }
    double target() const noexcept { return goal; }
    /// Samples until the target is reached.
    int framesLeft() const noexcept { return remaining; }
    bool restsAt(double there) const noexcept { return remaining == 0 && goal == there; }

private:
    int length;
    double goal;
    double step = 0;
    int remaining = 0;
};

} // namespace hushfield
