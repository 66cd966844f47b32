#pragma once

#include "plot/map_painter.h"

#include <hushfield/analysis/chart.h>

#include <string>

// The bytes of PNG files, for writeFile(). These need no display and no message thread.
namespace hushfield::plot {

std::string chartPng(const Chart& chart, const PlotStyle& style = lightStyle());

/// A whole figure, with at least one pixel for each cell of the map.
std::string mapPng(const MapPicture& picture, const Setup& setup, const std::string& title,
                   const PlotStyle& style = lightStyle());

std::string encodePng(const juce::Image& image);

} // namespace hushfield::plot
