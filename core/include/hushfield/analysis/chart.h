#pragma once

#include <optional>
#include <string>
#include <tuple>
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
    /// Nothing is known between the points, so they are drawn as dots and not joined.
    bool dotted = false;

    /// A structured binding names the first three fields.
    template <std::size_t Index>
    auto& get() {
        return std::get<Index>(std::tie(label, x, y));
    }
    template <std::size_t Index>
    const auto& get() const {
        return std::get<Index>(std::tie(label, x, y));
    }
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

template <>
struct std::tuple_size<hushfield::Curve> : std::integral_constant<std::size_t, 3> {};
template <std::size_t Index>
struct std::tuple_element<Index, hushfield::Curve>
    : std::tuple_element<Index, std::tuple<std::string, std::vector<double>, std::vector<double>>> {};
