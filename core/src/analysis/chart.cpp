#include <hushfield/analysis/chart.h>

#include <hushfield/support/csv.h>
#include <hushfield/support/text.h>

namespace hushfield {

std::string chartToCsv(const Chart& chart) {
    std::vector<std::string> cells{csvText(chart.x.label)};
    for (const Curve& curve : chart.curves) {
        cells.push_back(csvText(chart.y.label + ": " + curve.label));
    }
    std::string text = csvLine(cells);
    for (std::size_t row = 0; !chart.curves.empty() && row < chart.curves.front().x.size(); ++row) {
        cells = {formatRounded(chart.curves.front().x[row], 12)};
        for (const Curve& curve : chart.curves) {
            cells.push_back(formatRounded(curve.y.at(row), 12));
        }
        text += csvLine(cells);
    }
    return text;
}

} // namespace hushfield
