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

HostLink::HostLink(juce::AudioProcessor& owner, Player& followed)
    : processor(owner), player(followed), saved(withoutParameters(player.scene())) {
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
    const auto now = std::tuple(status.revision, status.solving, player.controls(), player.frequency());
    auto polled = std::tie(polledRevision, polledSolving, polledControls, polledFrequency);
    if (polled != now) {
        polled = now;
        triggerAsyncUpdate();
    }
}

void HostLink::updateLatency() {
    const std::lock_guard lock(latencyMutex);
    processor.setLatencySamples(player.status().latencySamples);
}

void HostLink::stateWasRestored() {
    updateLatency();
    {
        const std::lock_guard lock(savedMutex);
        saved = withoutParameters(player.scene());
    }
    for (HostParameter* parameter : parameters) {
        parameter->tellHost(false);
    }
}

void HostLink::handleAsyncUpdate() {
    for (HostParameter* parameter : parameters) {
        parameter->tellHost(true);
    }
    if (player.status().solving) {
        return;
    }
    std::unique_lock lock(savedMutex);
    const Scene before = std::exchange(saved, withoutParameters(player.scene()));
    const bool modified = before != saved;
    const bool renamed = before.name != saved.name;
    lock.unlock();
    if (modified) {
        processor.updateHostDisplay(juce::AudioProcessorListener::ChangeDetails()
                                        .withNonParameterStateChanged(true)
                                        .withProgramChanged(renamed));
    }
}

} // namespace hushfield
