#pragma once

#include <juce_audio_devices/juce_audio_devices.h>

namespace hushfield::standalone {

/// JUCE's JACK devices connect port n to channel n whenever they open. This manager's keep their connections
/// in the user's settings, and make those again instead.
class WiringKeeper final : public juce::AudioDeviceManager {
public:
    void createAudioDeviceTypes(juce::OwnedArray<juce::AudioIODeviceType>& types) override;
};

} // namespace hushfield::standalone
