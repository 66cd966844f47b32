#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace hushfield {

struct CsvRow {
    /// From 1, as a spreadsheet counts.
    int number = 0;
    std::vector<std::string> cells;
};

struct CsvFile {
    char separator = ',';
    /// Cells are trimmed, and empty rows are left out.
    std::vector<CsvRow> rows;
};

/// Splits a spreadsheet's export, in any encoding and with commas, semicolons, tabs, bars or spaces.
CsvFile parseCsv(std::string_view bytes);

/// A cell that stays text in a spreadsheet: quoted where needed, and with ' before a would-be formula.
std::string csvText(std::string_view text);
/// Joins cells made by csvText or formatNumber into a line, with its line end.
std::string csvLine(const std::vector<std::string>& cells);

} // namespace hushfield
