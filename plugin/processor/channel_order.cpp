#include "processor/channel_order.h"

#include <numeric>

// The host tests compare every named layout and every width with the host's own order, so a JUCE that maps
// speakers otherwise is noticed.

namespace hushfield {

namespace {

using Layout = juce::AudioChannelSet;

/// A run of JUCE's channel types, and the VST3 speaker bit of the first.
struct SpeakerRun {
    int firstType;
    int lastType;
    int firstBit;
};

constexpr std::array<SpeakerRun, 7> speakerRuns{
    {{1, 19, 0}, {128, 128, 19}, {24, 29, 20}, {20, 21, 26}, {62, 71, 28}, {30, 41, 38}, {151, 164, 50}}};

int speakerBit(int type) {
    for (const auto& [firstType, lastType, firstBit] : speakerRuns) {
        if (type >= firstType && type <= lastType) {
            return firstBit + type - firstType;
        }
    }
    return type;
}

/// In its named 7.x and 9.x layouts, JUCE gives some speakers other types than it does elsewhere.
int speakerBitIn(const Layout& layout, Layout::ChannelType type) {
    static const std::array sevens{Layout::create7point1(), Layout::create7point1point2(),
                                   Layout::create7point1point4(), Layout::create7point1point6()};
    Layout withLfe = layout;
    withLfe.addChannel(Layout::LFE);
    const bool isNine = withLfe == Layout::create9point1point6();
    const bool isSeven = std::ranges::find(sevens, withLfe) != sevens.end();
    if ((isSeven || isNine) && (type == Layout::leftSurroundRear || type == Layout::rightSurroundRear)) {
        return speakerBit(Layout::leftSurround + (type - Layout::leftSurroundRear));
    }
    if (isNine && (type == Layout::wideLeft || type == Layout::wideRight)) {
        return speakerBit(Layout::left + (type - Layout::wideLeft));
    }
    if (isNine && (type == Layout::left || type == Layout::right)) {
        return speakerBit(Layout::leftCentre + (type - Layout::left));
    }
    return speakerBit(type);
}

} // namespace

juce::AudioChannelSet widestVst3Layout() {
    Layout layout;
    for (const SpeakerRun& run : speakerRuns) {
        for (int type = run.firstType; type <= run.lastType; ++type) {
            layout.addChannel(static_cast<Layout::ChannelType>(type));
        }
    }
    return layout;
}

std::vector<int> vst3ChannelOrder(const juce::AudioChannelSet& layout) {
    std::vector<int> bits;
    for (const auto type : layout.getChannelTypes()) {
        bits.push_back(speakerBitIn(layout, type));
    }
    std::vector<int> order(bits.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](int channel) { return bits[channel]; });
    return order;
}

} // namespace hushfield
