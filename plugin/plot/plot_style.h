#pragma once

#include <juce_graphics/juce_graphics.h>

namespace hushfield::plot {

struct PlotStyle {
    juce::Colour background;
    juce::Colour text;
    /// Frames, ticks and their numbers.
    juce::Colour axis;
    juce::Colour grid;
    /// One for each curve, in turn.
    std::array<juce::Colour, 6> series;
    /// All margins follow it.
    float fontHeight = 13;
};

/// For files and print.
PlotStyle lightStyle();
PlotStyle darkStyle();

} // namespace hushfield::plot
