#pragma once

#include "plot/plot_frame.h"

#include <hushfield/analysis/field_map.h>

namespace hushfield::plot {

/// How a map's values become colours, whose perceived lightness changes evenly with the value.
struct ColourScale {
    /// A residual runs from dark blue to white at 0 dB, and on to red where masking makes things louder.
    MapQuantity quantity = MapQuantity::residual;
    double low = -60;
    double high = 10;
    /// Contours lie at its multiples. 0 draws none.
    double contourStep = 10;
    /// For a dark window: 0 is dark slate, and both ends are bright.
    bool dark = false;
    bool operator==(const ColourScale&) const = default;
};

/// Round limits that suit the values of a map.
ColourScale colourScaleFor(const FieldMap& map, bool dark = false);

/// These limits, with contours that suit them.
ColourScale colourScaleBetween(MapQuantity quantity, double low, double high, bool dark = false);

/// Even steps of colour, from the scale's `low` to its `high`.
std::vector<juce::PixelARGB> paletteOf(const ColourScale& scale);

/// A bar in `bar`, with its numbers and its label to the right of it.
void paintColourBar(juce::Graphics& g, juce::Rectangle<float> bar, const ColourScale& scale,
                    const PlotStyle& style);

} // namespace hushfield::plot
