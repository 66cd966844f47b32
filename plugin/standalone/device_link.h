#pragma once

#include <hushfield/engine/player.h>

#include <juce_audio_devices/juce_audio_devices.h>

namespace hushfield::standalone {

/// Plays a Player on an audio device. Output n is always the device's channel n, and likewise the inputs,
/// whichever others are switched off or unconnected.
class DeviceLink final : public juce::AudioIODeviceCallback {
public:
    explicit DeviceLink(Player& played) : player(played) {}

    void audioDeviceAboutToStart(juce::AudioIODevice* device) override;
    void audioDeviceStopped() override;
    void audioDeviceIOCallbackWithContext(const float* const* inputs, int inputCount, float* const* outputs,
                                          int outputCount, int frames,
                                          const juce::AudioIODeviceCallbackContext& context) override;

private:
    static constexpr int sliceFrames = 1024;

    Player& player;
    juce::BigInteger activeInputs;
    juce::BigInteger activeOutputs;
    AudioSetup setup;
    /// These stand in for channels that are off.
    std::array<float, sliceFrames> silence{};
    std::array<float, sliceFrames> discarded{};
};

/// Opens the device of the saved settings if there are any, else JACK if it runs, else the system's default.
/// Returns what went wrong, if anything.
juce::String openDevice(juce::AudioDeviceManager& devices, const juce::XmlElement* settings);

/// One line for the user, such as "JACK, system: 48000 Hz, 8 outputs, 2 inputs".
juce::String describeDevice(const juce::AudioDeviceManager& devices);

} // namespace hushfield::standalone
