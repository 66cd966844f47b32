#pragma once

#include "plot/palette.h"

namespace hushfield::plot {

/// A map that is ready to paint.
struct MapPicture {
    MapWindow window;
    ColourScale scale;
    /// One pixel for each cell.
    juce::Image image;
    /// In the image's pixels.
    juce::Path contours;
};

/// Any thread may call it. A wave is shown at the moment when wt is `phase`.
MapPicture pictureOf(const FieldMap& map, const ColourScale& scale, double phase = 0);

/// Where a map and its colour bar go, with room round them for the rulers and numbers.
struct MapLayout {
    juce::Rectangle<float> area;
    juce::Rectangle<float> colourBar;
};

MapLayout layOutMap(juce::Rectangle<float> bounds, const PlotStyle& style, bool hasTitle);

/// The frame in which `window` fills `area`.
PlotFrame frameOf(const MapWindow& window, juce::Rectangle<float> area);

/// The picture and its contours at their own coordinates, clipped to the frame: so an old picture stays in
/// the right place while the view moves.
void paintPicture(juce::Graphics& g, const PlotFrame& frame, const MapPicture& picture);

/// The outline of a kept zone, to be filled. Its dashes tell it from a target without colour too.
juce::Path dashedRing(juce::Rectangle<float> box, float thickness);

/// Rulers in metres, named after the window's axes.
void paintMapRulers(juce::Graphics& g, const PlotFrame& frame, const MapWindow& window,
                    const PlotStyle& style);

/// Fills `bounds` with a whole figure, true to scale: the map with its title, rulers and colour bar, the
/// setup's channels, zones and walls, and a key to them.
void paintMapFigure(juce::Graphics& g, juce::Rectangle<float> bounds, const MapPicture& picture,
                    const Setup& setup, const std::string& title, const PlotStyle& style);

} // namespace hushfield::plot
