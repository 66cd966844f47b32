#pragma once

#include "processor/host_parameter.h"

#include <chrono>
#include <mutex>

namespace hushfield {

using HostClock = std::chrono::steady_clock;

/// Tells the host what has changed in the Player: parameters, latency, the program and the state.
class HostLink final : private juce::AsyncUpdater {
public:
    /// Adds the parameters to `owner`. `stateRevision` rises when the state changes in anything but its
    /// scene.
    HostLink(juce::AudioProcessor& owner, Player& followed, std::function<std::uint64_t()> stateRevision);
    ~HostLink() override;

    /// Call it often, from one thread. Only the latency goes out at once; the rest waits for the message
    /// thread, as hosts want it.
    void poll();
    void updateLatency();
    /// While JUCE's message thread is not the host's, parameters go out from poll(), which JUCE passes on
    /// with the audio, and the program waits.
    void setHostRunsMessages(bool runs) noexcept { hostRunsMessages = runs; }
    /// The host has set the state itself, so it needs the new values but has nothing to save.
    void stateWasRestored();
    /// JUCE's VST3 drops values that are told inside the host's call to restore, and asks the host to read
    /// them. Without the host's thread that request waits, so they go out with the audio after the call.
    void restoreHasReturned();

    /// True if a host that selects this program now only repeats what it was told, or is finishing a restore.
    bool isRoutineProgram(int index) const noexcept;
    /// Some hosts finish a restore only as they start the audio.
    void audioWasPrepared() noexcept;
    void programWasChosen(int index) noexcept;

private:
    void handleAsyncUpdate() override;
    void tellParameters();

    juce::AudioProcessor& processor;
    Player& player;
    std::function<std::uint64_t()> otherRevision;
    std::vector<HostParameter*> parameters;
    std::atomic<bool> hostRunsMessages{true};

    std::uint64_t polledRevision = 0;
    bool polledSolving = false;
    bool polledHostRunsMessages = true;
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
    std::uint64_t savedOtherRevision = 0;
};

} // namespace hushfield
