#pragma once

#include "plot/plot_style.h"

#include <string>
#include <vector>

namespace hushfield::plot {

/// The values at the two ends of an axis.
struct Scale {
    double low = 0;
    double high = 1;
    bool logarithmic = false;

    /// 0 at `low` and 1 at `high`.
    double fractionOf(double value) const;
    double valueAt(double fraction) const;
};

/// Converts between pixels and coordinates, which rise to the right and upwards.
struct PlotFrame {
    juce::Rectangle<float> area;
    Scale x;
    Scale y;

    juce::Point<float> toPixel(double xValue, double yValue) const;
    juce::Point<double> toValue(juce::Point<float> pixel) const;
};

struct Tick {
    double value = 0;
    std::string label;
};

/// Round values on a scale, about `wanted` of them.
std::vector<Tick> ticksOf(const Scale& scale, int wanted);

/// The ticks that the rulers of a frame show.
std::vector<Tick> xTicksOf(const PlotFrame& frame, const PlotStyle& style);
std::vector<Tick> yTicksOf(const PlotFrame& frame, const PlotStyle& style);

/// The width of the widest label, in pixels.
float widthOf(const std::vector<Tick>& ticks, const PlotStyle& style);

/// What is left of `bounds` after room is made for the rulers, and for a title if there is one.
juce::Rectangle<float> areaInside(juce::Rectangle<float> bounds, const PlotStyle& style, bool hasTitle);

/// A border round the frame's area, with ticks, numbers and labels to its left and below it.
void paintRulers(juce::Graphics& g, const PlotFrame& frame, const std::string& xLabel,
                 const std::string& yLabel, const PlotStyle& style);

/// Lines across the area, at the rulers' ticks.
void paintGrid(juce::Graphics& g, const PlotFrame& frame, const PlotStyle& style);

/// Text that reads upwards, centred in `box`, in the current colour and font.
void paintUpright(juce::Graphics& g, juce::Rectangle<float> box, const std::string& text);

/// On the top line of `bounds`.
void paintTitle(juce::Graphics& g, juce::Rectangle<float> bounds, const std::string& title,
                const PlotStyle& style);

} // namespace hushfield::plot
