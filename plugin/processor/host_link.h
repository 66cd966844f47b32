#pragma once

#include "processor/host_parameter.h"

#include <chrono>
#include <mutex>

namespace hushfield {

using HostClock = std::chrono::steady_clock;

/// Tells the host what has changed in the Player: parameters, latency, the program and the state.
class HostLink final : private juce::AsyncUpdater {
public:
    /// Adds the parameters to `owner`.
    HostLink(juce::AudioProcessor& owner, Player& followed);
    ~HostLink() override;

    /// Call it often, from one thread. Only the latency goes out at once; the rest waits for the message
    /// thread, as hosts want it.
    void poll();
    void updateLatency();
    /// The host has set the state itself, so it needs the new values but has nothing to save.
    void stateWasRestored();

    /// True if a host that selects this program now only repeats what it was told, or is finishing a restore.
    bool isRoutineProgram(int index) const noexcept;
    /// Some hosts finish a restore only as they start the audio.
    void audioWasPrepared() noexcept;
    void programWasChosen(int index) noexcept;

private:
    void handleAsyncUpdate() override;

    juce::AudioProcessor& processor;
    Player& player;
    std::vector<HostParameter*> parameters;

    std::uint64_t polledRevision = 0;
    bool polledSolving = false;
    Controls polledControls;
    double polledFrequency = 0;

    /// The program that the host believes in.
    std::atomic<int> knownProgram{0};
    std::atomic<HostClock::time_point> programToldAt{HostClock::time_point::min()};
    std::atomic<HostClock::time_point> restoredAt{HostClock::time_point::min()};

    /// Recursive, because a host may answer a notice with a call.
    std::recursive_mutex latencyMutex;
    std::mutex savedMutex;
    /// What no parameter shows, as the host last knew it.
    Scene saved;
};

} // namespace hushfield
