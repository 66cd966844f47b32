#include "engine/ramp.h"

#include <hushfield/player/identify.h>
#include <hushfield/support/random.h>

namespace hushfield {

namespace {

// Long enough to turn the head, with a gap in which an ordinary room dies away.
constexpr double identifyBurstSeconds = 0.4;
constexpr double identifyTurnSeconds = 0.7;
/// The burst's peak is this, or the scene's level if the user has turned that lower.
constexpr double identifyPeakDb = -30;

/// Noise of about 200 to 2000 Hz, which is easy to locate and which any loudspeaker can take.
std::vector<float> identifyTurn(double sampleRate, double peak) {
    const auto smoothing = [&](double corner) { return 1 - std::exp(-2 * pi * corner / sampleRate); };
    const int burstFrames = static_cast<int>(identifyBurstSeconds * sampleRate);
    std::vector<float> turn(static_cast<std::size_t>(identifyTurnSeconds * sampleRate));
    Random random(1);
    double belowTop = 0;
    double belowBottom = 0;
    double largest = 0;
    for (int i = 0; i < burstFrames; ++i) {
        belowTop += smoothing(2000) * (random.uniform(-1, 1) - belowTop);
        belowBottom += smoothing(200) * (belowTop - belowBottom);
        const double fromEdge = static_cast<double>(std::min(i, burstFrames - i)) / rampFrames(sampleRate);
        const double sample = eased(std::min(1.0, fromEdge)) * (belowTop - belowBottom);
        turn[i] = static_cast<float>(sample);
        largest = std::max(largest, std::abs(sample));
    }
    for (float& sample : turn) {
        sample *= static_cast<float>(peak / largest);
    }
    return turn;
}

} // namespace

Identify::Identify(std::vector<int> outputs) : order(std::move(outputs)) {}

void Identify::begin(ActivityHost& host) {
    const AudioSetup audio = host.audio();
    const auto isMissing = [&](int output) { return output < 1 || output > audio.outputCount; };
    if (order.empty()) {
        const auto solution = host.solution();
        for (const Channel& channel : solution->setup.channels) {
            order.push_back(channel.output);
        }
        std::ranges::sort(order);
    }
    if (const auto missing = std::ranges::find_if(order, isMissing); missing != order.end()) {
        throw InputError("", "there is no output " + std::to_string(*missing) +
                                 " to identify, as the host gives " + std::to_string(audio.outputCount) +
                                 "; give Hushfield more outputs");
    }
    turn = identifyTurn(audio.sampleRate, fromDb(std::min(identifyPeakDb, host.scene().controls.level)));
}

bool Identify::service(ActivityHost& host) {
    const std::size_t done = turnsDone;
    host.job().report(static_cast<double>(done) / static_cast<double>(order.size()));
    return done < order.size();
}

void Identify::end(Ending /*ending*/) noexcept {
    current = 0;
}

void Identify::render(const ActivityBlock& block) noexcept {
    std::size_t index = 0;
    for (int i = 0; i < block.frames; ++i) {
        const auto position = static_cast<std::size_t>(block.position + i);
        index = std::min(position / turn.size(), order.size());
        if (index < order.size() && order[index] <= std::ssize(block.outputs)) {
            block.outputs[order[index] - 1][i] = turn[position % turn.size()];
        }
    }
    current = index < order.size() ? order[index] : 0;
    turnsDone = index;
}

} // namespace hushfield
