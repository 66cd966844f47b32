#pragma once

#include "plot/plot_frame.h"

#include <hushfield/analysis/chart.h>

namespace hushfield::plot {

/// Fills `bounds` with the chart: title, legend, rulers, grid and curves. A chart with no curves shows its
/// title alone. Returns the frame, for reading values under the pointer.
PlotFrame paintChart(juce::Graphics& g, juce::Rectangle<float> bounds, const Chart& chart,
                     const PlotStyle& style);

} // namespace hushfield::plot
