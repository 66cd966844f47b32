#include "processor/vst3/channel_order.h"

#include <juce_audio_processors/juce_audio_processors.h>

// JUCE's map of VST3 speakers changes between its versions, so this asks the very code that its wrapper uses.
// Those headers are private to JUCE and bring in the system's, so this folder holds nothing else.
// clang-format off
#define JUCE_VST3HEADERS_INCLUDE_HEADERS_ONLY 1
#if __has_include(<juce_audio_processors_headless/format_types/juce_VST3Common.h>)
#include <juce_audio_processors_headless/format_types/juce_VST3Headers.h>
#include <juce_audio_processors_headless/utilities/juce_FlagCache.h>
#include <juce_audio_processors_headless/format_types/juce_VST3Utilities.h>
#include <juce_audio_processors_headless/format_types/juce_VST3Common.h>
#else
#include <juce_audio_processors/format_types/juce_VST3Headers.h>
#include <juce_audio_processors/utilities/juce_FlagCache.h>
#include <juce_audio_processors/format_types/juce_VST3Common.h>
#endif
// clang-format on

namespace hushfield {

namespace {

/// Later versions of JUCE give an optional.
std::optional<juce::AudioChannelSet> layoutOf(std::uint64_t speakers) {
    return juce::getChannelSetForSpeakerArrangement(speakers);
}

} // namespace

juce::AudioChannelSet widestVst3Layout() {
    return layoutOf(~std::uint64_t{0}).value_or(juce::AudioChannelSet());
}

bool juceKnowsVst3Speakers(std::uint64_t speakers) {
    return layoutOf(speakers).has_value();
}

std::vector<int> vst3ChannelOrder(const juce::AudioChannelSet& layout) {
    const juce::ChannelMapping mapping(layout, true);
    std::vector<int> order(mapping.size());
    for (int channel = 0; channel < std::ssize(order); ++channel) {
        order[channel] = mapping.getJuceChannelForVst3Channel(channel);
    }
    return order;
}

} // namespace hushfield
