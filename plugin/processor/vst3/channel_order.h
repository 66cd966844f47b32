#pragma once

#include <juce_audio_basics/juce_audio_basics.h>

#include <cstdint>
#include <vector>

namespace hushfield {

/// The 64 speakers that VST3 has. It knows no discrete layout.
juce::AudioChannelSet widestVst3Layout();

/// False for a VST3 speaker arrangement that JUCE has no layout for, and so refuses.
bool juceKnowsVst3Speakers(std::uint64_t speakers);

/// For each channel of a VST3 host's bus, in the host's order, where JUCE puts it in the buffer.
/// JUCE sorts channels by speaker type, but to Hushfield the host's channel n is simply output n.
std::vector<int> vst3ChannelOrder(const juce::AudioChannelSet& layout);

} // namespace hushfield
