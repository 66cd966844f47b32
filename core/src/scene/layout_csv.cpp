#include "scene/csv_table.h"
#include "scene/json_reader.h"
#include "scene/layout_formats.h"

#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <algorithm>

namespace hushfield {

namespace {

bool isInverted(const CsvTable& table, std::size_t row) {
    const auto isAmong = [&](const char* column, std::initializer_list<std::string_view> yes,
                             std::initializer_list<std::string_view> no) {
        const std::string cell = lowercase(table.text(row, column));
        const bool inverted = std::ranges::find(yes, cell) != yes.end();
        if (!inverted && !cell.empty() && std::ranges::find(no, cell) == no.end()) {
            throw InputError(table.rowName(row), std::string(column) + " is " + inQuotes(cell) + "; write " +
                                                     std::string(*yes.begin()) + " or " +
                                                     std::string(*no.begin()));
        }
        return inverted;
    };
    return isAmong("invert", {"true", "yes", "y", "1", "x", "wahr", "vrai"},
                   {"false", "no", "n", "0", "falsch", "faux"}) ||
           isAmong("polarity", {"-1", "-", "inverted"}, {"1", "+1", "+", "normal"});
}

Vec3 positionOfRow(const CsvTable& table, std::size_t row) {
    const auto unlessMissing = [&](const char* column) {
        return table.has(column) ? table.number(row, column) : 0;
    };
    if (table.has("x")) {
        return {table.number(row, "x"), table.number(row, "y"), unlessMissing("z")};
    }
    return fromSpherical(table.number(row, "azimuth"), unlessMissing("elevation"),
                         table.number(row, "radius"));
}

int outputOfRow(const CsvTable& table, std::size_t row) {
    const double output = table.has("output") ? table.number(row, "output") : static_cast<double>(row + 1);
    if (output < 1 || output > 1e6 || output != std::floor(output)) {
        throw InputError(table.rowName(row),
                         "the output must be a whole number from 1, not " + formatNumber(output));
    }
    return static_cast<int>(output);
}

} // namespace

Layout parseCsvLayout(std::string_view text) {
    // With no header: x and y; x, y and z; or sfs-python's position, normal and integration weight.
    const CsvTable table(text,
                         {{"x", Quantity::length},
                          {"y", Quantity::length},
                          {"z", Quantity::length},
                          {"azimuth|azi|az", Quantity::angle},
                          {"elevation|ele|elev|el", Quantity::angle},
                          {"radius|r|distance|dist", Quantity::length},
                          {"name|label", Quantity::text},
                          {"output|out|channel|chan|ch", Quantity::number},
                          {"gain|gaindb", Quantity::decibels},
                          {"delay", Quantity::time},
                          {"invert|inverted", Quantity::text},
                          {"polarity", Quantity::text}},
                         {2, 3, 7}, 3);
    const bool spherical = !table.has("x") && !table.has("y") && table.has("azimuth");
    table.require(spherical ? "radius" : "x");
    table.require(spherical ? "azimuth" : "y");
    if (table.rowCount() > limits::maskers) {
        throw InputError("", "has " + std::to_string(table.rowCount()) + " loudspeakers, and the limit is " +
                                 std::to_string(limits::maskers) + "; remove some");
    }
    Layout layout;
    for (std::size_t row = 0; row < table.rowCount(); ++row) {
        layout.maskers.push_back({positionOfRow(table, row),
                                  std::string(table.text(row, "name")),
                                  outputOfRow(table, row),
                                  {table.optionalNumber(row, "gain").value_or(0),
                                   table.optionalNumber(row, "delay").value_or(0), isInverted(table, row)}});
    }
    if (!table.has(spherical ? "elevation" : "z")) {
        layout.warnings.push_back({"", "no column gives the height, so every loudspeaker is put at z = 0"});
    }
    for (const std::string& header : table.ignoredHeaders()) {
        layout.warnings.push_back(
            {table.headerName(), "the column " + inQuotes(header) + " is not known, and is ignored"});
    }
    return layout;
}

} // namespace hushfield
