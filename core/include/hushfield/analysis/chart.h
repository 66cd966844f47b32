#pragma once

#include <optional>
#include <string>
#include <vector>

namespace hushfield {

struct ChartAxis {
    /// With its unit, such as "Frequency (Hz)".
    std::string label;
    bool logarithmic = false;
    /// An end that is not set follows the curves.
    std::optional<double> low;
    std::optional<double> high;
};

struct Curve {
    std::string label;
    std::vector<double> x;
    std::vector<double> y;
};

/// A labelled vertical line, such as the edge of a target.
struct ChartMark {
    std::string label;
    double x = 0;
};

/// A line plot as data.
struct Chart {
    /// Says whether the curves are predicted, simulated or measured.
    std::string title;
    ChartAxis x;
    ChartAxis y;
    std::vector<Curve> curves;
    std::vector<ChartMark> marks;
};

/// A column of x and one for each curve, under a row of labels. The curves must share their x.
std::string chartToCsv(const Chart& chart);

} // namespace hushfield
