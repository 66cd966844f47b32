#pragma once

#include "processor/processor.h"
#include "standalone/audio_device.h"

namespace hushfield::standalone {

/// The editor, above a bar that names the audio device and opens its settings. Closing it quits.
std::unique_ptr<juce::DocumentWindow> makeMainWindow(Processor& processor, AudioDevice& device);

} // namespace hushfield::standalone
