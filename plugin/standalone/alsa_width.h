#pragma once

#include <juce_core/juce_core.h>

namespace hushfield::standalone {

/// What stands behind one of ALSA's software devices, which accept any number of channels and discard those
/// that the card lacks.
struct AlsaWidth {
    /// Nothing if it cannot be told, as behind a sound server.
    std::optional<int> outputs;
    /// The device must be closed before it can be asked.
    bool isBusy = false;
};

/// `deviceName` is the output's name in JUCE's list.
AlsaWidth probeAlsaWidth(const juce::String& deviceName);

} // namespace hushfield::standalone
