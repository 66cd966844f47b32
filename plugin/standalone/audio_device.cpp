#include "standalone/audio_device.h"

#include "standalone/alsa_width.h"
#include "standalone/settings.h"

#include <iostream>

namespace hushfield::standalone {

namespace {

constexpr const char* audioSettingsName = "audio.xml";
/// Names the device for which the user confirmed a number of outputs.
constexpr const char* lastDeviceName = "last-device.txt";

/// Returns what went wrong, if anything.
juce::String openFirstDevice(juce::AudioDeviceManager& devices, const juce::XmlElement* settings) {
    const bool isSaved = settings != nullptr;
    juce::XmlElement jack("DEVICESETUP");
    for (const auto* type : devices.getAvailableDeviceTypes()) {
        if (settings == nullptr && type->getTypeName() == "JACK" && !type->getDeviceNames().isEmpty()) {
            jack.setAttribute("deviceType", "JACK");
            jack.setAttribute("audioOutputDeviceName", type->getDeviceNames(false)[0]);
            jack.setAttribute("audioInputDeviceName", type->getDeviceNames(true)[0]);
            settings = &jack;
        }
    }
    juce::AudioDeviceManager::AudioDeviceSetup preferred;
    preferred.sampleRate = AudioSetup{}.sampleRate;
    return devices.initialise(limits::inputs, limits::outputs, settings, !isSaved, {}, &preferred);
}

juce::String nameOf(const juce::AudioIODevice& device) {
    return device.getTypeName() + ", " + device.getName();
}

} // namespace

AudioDevice::AudioDevice(Player& played, SoundFileInput& soundFile)
    : player(played), link(played, soundFile) {
    const auto settings = juce::parseXML(settingsFile(audioSettingsName));
    if (const juce::String failure = openFirstDevice(manager, settings.get()); failure.isNotEmpty()) {
        std::cerr << "Hushfield: " << failure << '\n';
        if (settings) {
            lost = {
                .type = settings->getStringAttribute("deviceType"), .isClosed = true, .settings = *settings};
            lost->setup.outputDeviceName = settings->getStringAttribute("audioOutputDeviceName");
        }
    }
    learnWidth();
    manager.addAudioCallback(&link);
    manager.addChangeListener(this);
    described = description();
    startTimer(500);
}

AudioDevice::~AudioDevice() {
    manager.removeChangeListener(this);
    manager.closeAudioDevice();
    manager.removeAudioCallback(&link);
}

bool AudioDevice::isOpen() const {
    auto* device = manager.getCurrentAudioDevice();
    return device != nullptr && device->isOpen();
}

juce::String AudioDevice::description() const {
    if (lost) {
        return lost->type + ", " + lost->setup.outputDeviceName +
               (lost->settings
                    ? " is missing or busy, so nothing plays. Hushfield takes it when it is there, or choose "
                      "another."
                    : " has gone away, so the sound is stopped. Hushfield takes it again when it returns.");
    }
    if (!isOpen()) {
        return "No audio device is open, so nothing can be played or measured.";
    }
    auto& device = *manager.getCurrentAudioDevice();
    const juce::BigInteger active = device.getActiveOutputChannels();
    const int outputs = std::min(channelsSpanned(active), cardOutputs.value_or(limits::outputs));
    const bool isKnown = player.status().outputsAreKnown;
    juce::String text = nameOf(device) + ": " +
                        juce::String(juce::roundToInt(device.getCurrentSampleRate())) + " Hz, " +
                        (isKnown ? juce::String(outputs) : "an unknown number of") + " outputs, " +
                        juce::String(channelsSpanned(device.getActiveInputChannels())) + " inputs";
    juce::StringArray gaps;
    for (int channel = 0; channel < outputs; ++channel) {
        if (!active[channel]) {
            gaps.add(juce::String(channel + 1));
        }
    }
    return gaps.isEmpty() ? text
                          : text + ". Outputs that are off or unconnected: " + gaps.joinIntoString(", ");
}

void AudioDevice::learnWidth() {
    auto* device = manager.getCurrentAudioDevice();
    if (!isOpen() || std::exchange(knownDevice, nameOf(*device)) == nameOf(*device)) {
        return;
    }
    const bool isSoftware = device->getTypeName() == "ALSA";
    cardOutputs.reset();
    if (isSoftware) {
        const juce::String name = device->getName();
        AlsaWidth width = probeAlsaWidth(name);
        if (width.isBusy) {
            manager.closeAudioDevice();
            width = probeAlsaWidth(name);
            manager.restartLastAudioDevice();
        }
        cardOutputs = width.outputs;
    }
    player.reportOutputs(cardOutputs.value_or(limits::outputs), !isSoftware || cardOutputs);
    if (settingsFile(lastDeviceName).loadFileAsString() != knownDevice) {
        player.editScene([](Scene& scene) { scene.confirmedOutputs.reset(); });
        saveSetting(lastDeviceName, knownDevice.toStdString());
    }
}

/// JUCE sends no notice when a JACK server or an ALSA card goes away.
bool AudioDevice::hasStopped() {
    // Longer than ALSA's own wait of 2 s for a card, and than any block.
    constexpr std::chrono::seconds longestPause{3};
    auto* device = manager.getCurrentAudioDevice();
    const bool hasChannels = device != nullptr && !(device->getActiveOutputChannels().isZero() &&
                                                    device->getActiveInputChannels().isZero());
    if (std::exchange(blocksSeen, link.blockCount()) != link.blockCount() || !hasChannels) {
        lastBlockAt = Clock::now();
    }
    const auto setup = manager.getAudioDeviceSetup();
    const bool isWanted = !setup.outputChannels.isZero() || !setup.inputChannels.isZero();
    return hasChannels && isWanted && (!device->isOpen() || Clock::now() - lastBlockAt > longestPause);
}

void AudioDevice::reopen() {
    // Never another device in its place: other loudspeakers would be listening.
    if (auto* type = manager.getCurrentDeviceTypeObject();
        type != nullptr && type->getTypeName() == lost->type) {
        type->scanForDevices();
        if (!lost->settings) {
            manager.setAudioDeviceSetup(lost->setup, false);
        } else if (type->getDeviceNames(false).contains(lost->setup.outputDeviceName)) {
            openFirstDevice(manager, &*lost->settings);
        }
    }
}

void AudioDevice::timerCallback() {
    if (!lost && hasStopped()) {
        lost = {manager.getCurrentAudioDeviceType(), manager.getAudioDeviceSetup()};
        player.stopSound();
    } else if (lost && !std::exchange(lost->isClosed, true)) {
        // Only now that the user has been told, since a stuck device can be slow to close.
        manager.closeAudioDevice();
        knownDevice.clear();
    } else if (lost && !isOpen()) {
        reopen();
    }
    changeListenerCallback(nullptr);
}

void AudioDevice::changeListenerCallback(juce::ChangeBroadcaster* source) {
    if (lost && lost->isClosed && isOpen()) {
        lost.reset();
        lastBlockAt = Clock::now();
    }
    learnWidth();
    if (const auto settings = source != nullptr ? manager.createStateXml() : nullptr) {
        if (const juce::String text = settings->toString(); std::exchange(savedSettings, text) != text) {
            saveSetting(audioSettingsName, text.toStdString());
        }
    }
    if (const juce::String text = description(); std::exchange(described, text) != text && onChange) {
        onChange();
    }
}

} // namespace hushfield::standalone
