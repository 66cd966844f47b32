#pragma once

#include <hushfield/analysis/chart.h>
#include <hushfield/analysis/field_map.h>

namespace hushfield {

struct MapFigure {
    std::string title;
    FieldMap map;
    Setup setup;
    /// The ends of the colour scale, which figures that are to be compared share.
    double lowDb = 0;
    double highDb = 0;
};

struct Figure {
    /// Such as "fig5b-radial-two-points": the paper's number, then what it shows. Fit for a file's name.
    std::string name;
    std::variant<Chart, MapFigure> content;
};

/// Computes each data plot of Wang and Zhou, "Optimal Interference Signal for Masking an Acoustic Source".
/// The paper does not give its Gaussian's width, which only scales the pressure: here it is 1 m.
std::vector<Figure> paperFigures(const Job& job = {});

} // namespace hushfield
