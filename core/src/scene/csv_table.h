#pragma once

#include <hushfield/support/csv.h>
#include <hushfield/support/problem.h>

#include <optional>

namespace hushfield {

/// Decides which units a column's header may name. Values come out in metres, degrees, seconds and dB.
enum class Quantity { text, number, length, angle, time, decibels };

struct ColumnSpec {
    /// Lower-case names with | between them. The first is the one by which code asks for the column.
    std::string_view names;
    Quantity quantity = Quantity::number;
};

/// A spreadsheet's export as named columns: it finds the header below any title, in any case and order, and
/// applies the units that it names. Every error is an InputError that names the row.
class CsvTable {
public:
    /// A file with no header is read as the first columns of `specs`, if it has one of `bareWidths` columns.
    CsvTable(std::string_view bytes, const std::vector<ColumnSpec>& specs,
             const std::vector<std::size_t>& bareWidths, std::size_t bareColumns = 4);

    std::size_t rowCount() const { return rows.size(); }
    bool hasHeader() const { return headerNumber > 0; }
    /// How many columns there are, known or not.
    std::size_t width() const { return columnCount; }
    void dropFirstRow() { rows.erase(rows.begin()); }
    std::string rowName(std::size_t row) const;
    std::string headerName() const;
    /// Headers that name no known column.
    const std::vector<std::string>& ignoredHeaders() const { return ignored; }

    bool has(std::string_view column) const { return findColumn(column) != nullptr; }
    /// Whether the header gives the column a unit, and one that is not ours.
    bool statesUnit(std::string_view column) const { return has(column) && findColumn(column)->hasUnit; }
    bool scales(std::string_view column) const { return has(column) && findColumn(column)->perUnit != 1; }
    void require(std::string_view column) const;

    /// Empty if the cell or the column is missing.
    std::string_view text(std::size_t row, std::string_view column) const;
    double number(std::size_t row, std::string_view column) const;
    /// Nothing for an empty cell.
    std::optional<double> optionalNumber(std::size_t row, std::string_view column) const;

private:
    struct Column {
        std::string_view name;
        Quantity quantity = Quantity::number;
        std::size_t index = 0;
        /// Of the header's unit in one of ours: dividing keeps 35 cm exactly 0.35.
        double perUnit = 1;
        bool hasUnit = false;
    };

    const Column* findColumn(std::string_view name) const;
    void readHeader(const CsvRow& header, const std::vector<ColumnSpec>& specs);
    void checkRows() const;
    void settleDecimalMark(char separator);

    std::vector<Column> columns;
    std::vector<CsvRow> rows;
    std::vector<std::string> ignored;
    std::size_t columnCount = 0;
    int headerNumber = 0;
    char decimalMark = '.';
};

} // namespace hushfield
