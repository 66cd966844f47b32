#pragma once

#include "standalone/device_link.h"
#include "standalone/jack_wiring.h"

namespace hushfield::standalone {

/// The app's audio device. It opens that of the saved settings, else JACK if it runs, else the system's
/// default. When the device goes away it stops the sound. It takes a device that is gone or missing once that
/// is back, and never another in its place. Message thread only.
class AudioDevice final : private juce::Timer, private juce::ChangeListener {
public:
    AudioDevice(Player& played, SoundFileInput& soundFile);
    ~AudioDevice() override;

    /// One line for the user, such as "JACK, system: 48000 Hz, 8 outputs, 2 inputs".
    juce::String description() const;
    bool isRunning() const { return !lost && isOpen(); }

    /// Called whenever the description changes.
    std::function<void()> onChange;
    WiringKeeper manager;

private:
    using Clock = std::chrono::steady_clock;

    struct Lost {
        juce::String type;
        juce::AudioDeviceManager::AudioDeviceSetup setup;
        bool isClosed = false;
        /// The saved settings, if their device has not been open since the start.
        std::optional<juce::XmlElement> settings;
    };

    void timerCallback() override;
    void changeListenerCallback(juce::ChangeBroadcaster* source) override;
    bool isOpen() const;
    bool hasStopped();
    void reopen();
    void learnWidth();

    Player& player;
    DeviceLink link;
    std::optional<Lost> lost;
    /// The device whose width was learnt, and that width where a software device hides it.
    juce::String knownDevice;
    std::optional<int> cardOutputs;
    std::uint64_t blocksSeen = 0;
    Clock::time_point lastBlockAt = Clock::now();
    juce::String described;
    juce::String savedSettings;
};

} // namespace hushfield::standalone
