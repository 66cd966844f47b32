#include "processor/host_link.h"

#include <hushfield/scene/retune.h>

#include <utility>

namespace hushfield {

namespace {

/// Automation is no reason for a host to ask that its session be saved.
Scene withoutParameters(Scene scene) {
    const Controls& all = scene.controls;
    scene.controls = {.tracking = all.tracking, .mute = all.mute, .solo = all.solo};
    retune(scene.signal, 1);
    return scene;
}

} // namespace

HostLink::HostLink(juce::AudioProcessor& owner, Player& followed,
                   std::function<std::uint64_t()> stateRevision)
    : processor(owner), player(followed), otherRevision(std::move(stateRevision)),
      saved(withoutParameters(player.scene())) {
    for (HostParameter::Definition& definition : HostParameter::definitions()) {
        parameters.push_back(new HostParameter(player, std::move(definition)));
        processor.addParameter(parameters.back());
    }
}

HostLink::~HostLink() {
    cancelPendingUpdate();
}

void HostLink::poll() {
    updateLatency();
    const Status status = player.status();
    const auto now = std::tuple(status.revision + otherRevision(), status.solving, hostRunsMessages.load(),
                                player.controls(), player.frequency());
    auto polled =
        std::tie(polledRevision, polledSolving, polledHostRunsMessages, polledControls, polledFrequency);
    if (polled != now) {
        polled = now;
        if (!polledHostRunsMessages) {
            tellParameters();
        }
        triggerAsyncUpdate();
    }
}

void HostLink::tellParameters() {
    for (HostParameter* parameter : parameters) {
        parameter->tellHost(true);
    }
}

void HostLink::updateLatency() {
    const std::lock_guard lock(latencyMutex);
    processor.setLatencySamples(player.status().latencySamples);
}

bool HostLink::isRoutineProgram(int index) const noexcept {
    // Hosts answer within a few frames of their windows, and people take longer than this to find a menu.
    const auto recently = HostClock::now() - std::chrono::seconds(2);
    const bool isRestoring = restoredAt.load() > recently;
    const bool isEcho = index == knownProgram && (isRestoring || programToldAt.load() > recently);
    return isEcho || (isRestoring && index == 0);
}

void HostLink::audioWasPrepared() noexcept {
    if (restoredAt.load() != HostClock::time_point::min()) {
        restoredAt = HostClock::now();
    }
}

void HostLink::programWasChosen(int index) noexcept {
    knownProgram = index;
    programToldAt = restoredAt = HostClock::time_point::min();
}

void HostLink::stateWasRestored() {
    knownProgram = processor.getCurrentProgram();
    restoredAt = HostClock::now();
    updateLatency();
    {
        const std::lock_guard lock(savedMutex);
        saved = withoutParameters(player.scene());
        savedOtherRevision = otherRevision();
    }
    for (HostParameter* parameter : parameters) {
        parameter->tellHost(false);
    }
}

void HostLink::restoreHasReturned() {
    if (!hostRunsMessages) {
        std::ranges::for_each(parameters, &HostParameter::doubtHost);
        tellParameters();
    }
}

void HostLink::handleAsyncUpdate() {
    const bool isHostsThread = hostRunsMessages;
    if (isHostsThread) {
        tellParameters();
    }
    if (player.status().solving) {
        return;
    }
    std::unique_lock lock(savedMutex);
    const Scene before = std::exchange(saved, withoutParameters(player.scene()));
    const std::uint64_t revision = otherRevision();
    const bool modified = std::exchange(savedOtherRevision, revision) != revision || before != saved;
    lock.unlock();
    const int program = processor.getCurrentProgram();
    const bool programChanged = isHostsThread && knownProgram.exchange(program) != program;
    if (programChanged) {
        programToldAt = HostClock::now();
    }
    if (modified || programChanged) {
        processor.updateHostDisplay(juce::AudioProcessorListener::ChangeDetails()
                                        .withNonParameterStateChanged(modified)
                                        .withProgramChanged(programChanged));
    }
}

} // namespace hushfield
