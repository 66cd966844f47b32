#pragma once

#include "processor/processor.h"

#include <juce_audio_devices/juce_audio_devices.h>

namespace hushfield::standalone {

/// The editor, above a bar that names the audio device and opens its settings. Closing it quits.
std::unique_ptr<juce::DocumentWindow> makeMainWindow(Processor& processor, juce::AudioDeviceManager& devices);

} // namespace hushfield::standalone
