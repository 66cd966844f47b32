#pragma once

#include "processor/sound_file_input.h"

#include <juce_audio_devices/juce_audio_devices.h>

namespace hushfield::standalone {

/// Plays a Player on an audio device. Output n is always the device's channel n, and likewise the inputs,
/// whichever others are switched off or unconnected.
class DeviceLink final : public juce::AudioIODeviceCallback {
public:
    DeviceLink(Player& played, SoundFileInput& standIn) : player(played), soundFile(standIn) {}

    void audioDeviceAboutToStart(juce::AudioIODevice* device) override;
    void audioDeviceStopped() override;
    void audioDeviceIOCallbackWithContext(const float* const* inputs, int inputCount, float* const* outputs,
                                          int outputCount, int frames,
                                          const juce::AudioIODeviceCallbackContext& context) override;

    /// Rises for as long as the device runs.
    std::uint64_t blockCount() const noexcept { return blocks; }

private:
    static constexpr int sliceFrames = 1024;

    Player& player;
    SoundFileInput& soundFile;
    juce::BigInteger activeInputs;
    juce::BigInteger activeOutputs;
    AudioSetup setup;
    std::atomic<std::uint64_t> blocks{0};
    /// These stand in for channels that are off.
    std::array<float, sliceFrames> silence{};
    std::array<float, sliceFrames> discarded{};
};

/// How many channels there are up to the highest active one.
int channelsSpanned(const juce::BigInteger& active);

} // namespace hushfield::standalone
