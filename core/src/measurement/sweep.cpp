#include <hushfield/measurement/sweep.h>

#include "measurement/sweep_layout.h"
#include "measurement/sweep_shape.h"

#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <numeric>
#include <set>

namespace hushfield {
namespace {

/// A sweep passes through every resonance, so it stays at the default level even if the scene is louder.
constexpr double loudestSweepDb = -20;
/// A distorting loudspeaker's gain depends on its level, so maskers are swept nearer to where they play.
constexpr double maskerSweepGain = 0.4;
/// The repeats are 6 dB away, which shows how the gain depends on the level.
constexpr double maskerRepeatGain = 0.8;
constexpr double sourceRepeatGain = 0.5;

/// Backwards, so that a drifting clock shifts each repeat by another amount and a dropout shifts them alike.
/// The last to be swept does not repeat at once.
std::vector<int> repeatOrder(int loudspeakers) {
    std::vector<int> order(loudspeakers);
    std::iota(order.rbegin(), order.rend(), 0);
    if (loudspeakers > 2) {
        std::swap(order[0], order[1]);
    }
    return order;
}

void checkMeasurable(const Setup& setup) {
    if (setup.sourceCount() != 1) {
        throw InputError("source.profile", "plays on " + std::to_string(setup.sourceCount()) +
                                               " loudspeakers, but a measured scene has one source. Choose a "
                                               "profile that one loudspeaker plays.");
    }
    if (setup.maskerCount() == 0) {
        throw InputError("design.method", "there are no maskers to measure. Choose a method that has some.");
    }
    for (const Channel& channel : setup.channels) {
        if (channel.shellRadius > 0) {
            throw InputError("design.count",
                             "an ideal shell has no loudspeakers to measure. Give it a count.");
        }
        if (channel.output > limits::outputs) {
            throw InputError("maskers", "need more than the limit of " + std::to_string(limits::outputs) +
                                            " outputs, so they cannot be measured. Use fewer.");
        }
    }
}

Band spanOf(const Signal& signal) {
    if (const std::optional<Band> band = bandOf(signal)) {
        return *band;
    }
    const auto [lowest, highest] = std::ranges::minmax(partialsOf(signal), {}, &Partial::frequency);
    return {lowest.frequency, highest.frequency};
}

} // namespace

int SweepPlan::loudspeakerCount() const {
    std::set<int> outputs;
    for (const SweepTurn& turn : turns) {
        outputs.insert(turn.output);
    }
    return static_cast<int>(outputs.size());
}

int SweepPlan::outputCount() const {
    return std::ranges::max(turns, {}, &SweepTurn::output).output;
}

std::int64_t SweepPlan::frameCount(double sampleRate) const {
    return std::llround(totalSeconds * sampleRate);
}

SweepPlan laidOut(SweepPlan plan, SweepLayout layout, double turnSeconds) {
    const int loudspeakers = plan.loudspeakerCount();
    const bool repeatsAll = layout == SweepLayout::allTwice;
    plan.sweepSeconds = repeatsAll ? 0.4 * turnSeconds : turnSeconds * 2 / 3;
    plan.decaySeconds = turnSeconds / 3;
    plan.turns.resize(loudspeakers);
    for (const int repeated : repeatsAll ? repeatOrder(loudspeakers) : std::vector{0}) {
        SweepTurn turn = plan.turns[repeated];
        if (repeatsAll) {
            turn.gain = repeated == 0 ? sourceRepeatGain : maskerRepeatGain;
        }
        plan.turns.push_back(turn);
    }
    const auto [earliest, latest] =
        std::ranges::minmax(plan.turns, {}, [](const SweepTurn& turn) { return turn.wiring.delay; });
    const double period = plan.sweepSeconds + plan.decaySeconds;
    double start = 0.5 - std::min(0.0, earliest.wiring.delay);
    for (int i = 0; i < std::ssize(plan.turns); ++i) {
        plan.turns[i].start = start;
        // Uneven spacing tells the turns apart, even if the first or the last is silent.
        start += period + 0.15 * (repeatsAll ? std::fmod(1 + i * std::numbers::phi, 1.0) : 1 - i % 2);
    }
    plan.totalSeconds = plan.turns.back().start + period + std::max(0.0, latest.wiring.delay) + 0.5;
    return plan;
}

SweepPlan planSweeps(const Setup& setup, double turnSeconds) {
    checkMeasurable(setup);
    if (std::clamp(turnSeconds, shortestTurnSeconds, longestTurnSeconds) != turnSeconds) {
        throw InputError("seconds", "must be from " + formatNumber(shortestTurnSeconds) + " to " +
                                        formatNumber(longestTurnSeconds) + " s for each loudspeaker.");
    }
    SweepPlan plan{.signal = spanOf(setup.scene.signal)};
    if (plan.signal.low < 10) {
        throw InputError("signal", "reaches below 10 Hz, where the sweep measures nothing. Raise it.");
    }
    // Wider than the signal, so that it can be retuned without measuring again.
    plan.range = {std::clamp(plan.signal.low / 3, 5.0, 20.0), std::max(12000.0, 1.25 * plan.signal.high)};

    double highestGainDb = 0;
    for (const Channel& channel : setup.channels) {
        highestGainDb = std::max(highestGainDb, channel.wiring.gainDb);
        plan.turns.push_back(
            {channel.output, channel.wiring, 0, channel.role == Role::source ? 1 : maskerSweepGain});
    }
    plan.amplitude = fromDb(std::min(setup.scene.controls.level, loudestSweepDb - highestGainDb));
    return laidOut(std::move(plan), SweepLayout::allTwice, turnSeconds);
}

void renderSweeps(const SweepPlan& plan, double sampleRate, std::int64_t position,
                  std::span<float* const> outputs, int frames) noexcept {
    for (float* output : outputs) {
        std::fill_n(output, frames, 0.0F);
    }
    const SweepShape shape(plan, sampleRate);
    for (const SweepTurn& turn : plan.turns) {
        const double begin = (turn.start + turn.wiring.delay) * sampleRate;
        const auto first = static_cast<double>(position);
        if (first + frames < begin || first > begin + plan.sweepSeconds * sampleRate) {
            continue;
        }
        const double gain =
            plan.amplitude * turn.gain * fromDb(turn.wiring.gainDb) * (turn.wiring.invert ? -1 : 1);
        for (int i = 0; i < frames; ++i) {
            outputs[turn.output - 1][i] +=
                static_cast<float>(gain * shape.at((first + i - begin) / sampleRate));
        }
    }
}

} // namespace hushfield
