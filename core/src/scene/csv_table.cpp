#include "scene/csv_table.h"

#include "scene/foreign_files.h"
#include "scene/json_reader.h"

#include <hushfield/support/text.h>
#include <hushfield/support/units.h>

#include <algorithm>

namespace hushfield {

namespace {

struct Unit {
    Quantity quantity;
    std::string_view names;
    double perUnit;
};

constexpr std::array<Unit, 12> knownUnits{{
    {Quantity::length, "m|meter|meters|metre|metres", 1},
    {Quantity::length, "cm|centimeters|centimetres", 100},
    {Quantity::length, "mm|millimeters|millimetres", 1000},
    {Quantity::length, "km", 0.001},
    {Quantity::length, "in|inch|inches", 1 / 0.0254},
    {Quantity::length, "ft|feet", 1 / 0.3048},
    {Quantity::angle, "deg|degree|degrees|°", 1},
    {Quantity::angle, "rad|radians", pi / 180},
    {Quantity::time, "s|sec|seconds", 1},
    {Quantity::time, "ms", 1e3},
    {Quantity::time, "us|µs|μs", 1e6},
    {Quantity::decibels, "db", 1},
}};

bool isOneOf(const std::string& word, std::string_view names) {
    return !word.empty() && ('|' + std::string(names) + '|').find('|' + word + '|') != std::string::npos;
}

std::string_view firstName(const ColumnSpec& spec) {
    return spec.names.substr(0, spec.names.find('|'));
}

// "Pos X [cm]", "x_cm" and "x in cm" all give {"x", "cm"}.
std::vector<std::string> headerWords(std::string_view cell) {
    std::vector<std::string> words(1);
    for (const char letter : lowercase(cell)) {
        if (std::string_view(" _-/.:#[]()\n").find(letter) == std::string_view::npos) {
            words.back() += letter;
        } else {
            words.emplace_back();
        }
    }
    std::erase_if(words, [](const std::string& word) {
        return word.empty() || isOneOf(word, "pos|position|coord|coordinate|no|nr|number");
    });
    if (words.size() == 3 && words[1] == "in") {
        words.erase(words.begin() + 1);
    }
    return words;
}

const ColumnSpec* specOf(const std::vector<std::string>& words, const std::vector<ColumnSpec>& specs) {
    const auto match = std::ranges::find_if(specs, [&](const ColumnSpec& spec) {
        return !words.empty() && words.size() <= 2 && isOneOf(words[0], spec.names);
    });
    return match == specs.end() ? nullptr : &*match;
}

bool isHeader(const CsvRow& row, const std::vector<ColumnSpec>& specs) {
    return std::ranges::count_if(row.cells,
                                 [&](const auto& cell) { return specOf(headerWords(cell), specs); }) >= 2;
}

bool holdsData(const CsvRow& row) {
    const auto numbers =
        std::ranges::count_if(row.cells, [](const auto& cell) { return parseNumber(cell).has_value(); });
    return !row.cells[0].starts_with('#') && numbers >= 2;
}

bool holdsUnits(const CsvRow& row) {
    return std::ranges::all_of(row.cells, [](const std::string& cell) {
        const std::vector<std::string> words = headerWords(cell);
        return words.empty() || std::ranges::any_of(knownUnits, [&](const Unit& unit) {
                   return isOneOf(words[0], unit.names);
               });
    });
}

bool isSummary(const CsvRow& row) {
    const std::vector<std::string> words = headerWords(row.cells[0]);
    return words.size() == 1 && isOneOf(words[0], "total|totals|sum|summe|gesamt|mean|average");
}

std::size_t filledWidth(const CsvRow& row) {
    std::size_t width = row.cells.size();
    while (width > 0 && row.cells[width - 1].empty()) {
        --width;
    }
    return width;
}

std::string nameOfRow(int number) {
    return "row " + std::to_string(number);
}

// "1,234" might be a thousand and more; "0,234", "1,23" and "1234,567" cannot be.
bool looksGrouped(std::string_view cell, char mark) {
    cell.remove_prefix(std::min(cell.find_first_of("0123456789"), cell.size()));
    const std::size_t first = cell.find(mark);
    const std::size_t end = std::min(cell.find(mark == '.' ? ',' : '.'), cell.size());
    if (first == 0 || first > 3 || first > end || cell[0] == '0' || (end - first) % 4 != 0) {
        return false;
    }
    for (std::size_t at = first; at < end; ++at) {
        if ((at - first) % 4 == 0 ? cell[at] != mark : (cell[at] < '0' || cell[at] > '9')) {
            return false;
        }
    }
    return true;
}

} // namespace

CsvTable::CsvTable(std::string_view bytes, const std::vector<ColumnSpec>& specs,
                   const std::vector<std::size_t>& bareWidths, std::size_t bareColumns) {
    refuseBinaryFile(bytes, "CSV");
    CsvFile file = parseCsv(bytes);
    rows = std::move(file.rows);
    for (CsvRow& row : rows) {
        if (row.cells[0].starts_with('%')) { // MATLAB's comments
            row.cells[0].replace(0, row.cells[0].find_first_not_of('%'), "#");
        }
    }
    const auto firstData = std::ranges::find_if(rows, holdsData);
    auto start = firstData;
    while (start != rows.begin() && !isHeader(*(start - 1), specs)) {
        --start;
    }
    if (start != rows.begin()) {
        CsvRow& header = *(start - 1);
        if (file.separator == ' ' && header.cells[0] == "#") { // as NumPy writes it
            header.cells.erase(header.cells.begin());
        }
        if (start != rows.end() && holdsUnits(*start)) {
            for (std::size_t i = 0; i < std::min(header.cells.size(), start->cells.size()); ++i) {
                header.cells[i].append(" ").append(start->cells[i]);
            }
            ++start;
        }
        readHeader(header, specs);
        columnCount = filledWidth(header);
    } else if (firstData == rows.end()) {
        throw InputError("row 1", "there is no header that names the columns, and no row of numbers; export "
                                  "the table again as CSV");
    } else {
        start = firstData;
        columnCount = filledWidth(*start);
        if (start != rows.begin() && filledWidth(*(start - 1)) == columnCount &&
            !(start - 1)->cells[0].starts_with('#')) {
            throw InputError(nameOfRow((start - 1)->number),
                             "is neither numbers nor a known header; name the columns x, y, z and so on");
        }
        if (std::ranges::find(bareWidths, columnCount) == bareWidths.end()) {
            throw InputError(nameOfRow(start->number),
                             "has " + std::to_string(columnCount) +
                                 " columns and no header, so a column is missing or its "
                                 "meaning is ambiguous; add a header row that names them");
        }
        for (std::size_t index = 0; index < std::min(columnCount, bareColumns); ++index) {
            columns.push_back({firstName(specs[index]), specs[index].quantity, index});
        }
    }
    rows.erase(rows.begin(), start);
    std::erase_if(rows, [&](const CsvRow& row) {
        return row.cells[0].starts_with("# ") ||
               (row.cells[0].starts_with('#') &&
                (filledWidth(row) == 1 || (file.separator == ' ' && row.cells[0] == "#")));
    });
    checkRows();
    settleDecimalMark(file.separator);
}

void CsvTable::readHeader(const CsvRow& header, const std::vector<ColumnSpec>& specs) {
    headerNumber = header.number;
    for (std::size_t index = 0; index < header.cells.size(); ++index) {
        const std::string& cell = header.cells[index];
        const std::vector<std::string> words = headerWords(cell);
        const ColumnSpec* spec = specOf(words, specs);
        if (spec == nullptr) {
            if (!words.empty()) {
                ignored.push_back(cell);
            }
            continue;
        }
        if (has(firstName(*spec))) {
            throw InputError(headerName(), "two columns mean " + inQuotes(firstName(*spec)) + "; keep one");
        }
        Column column{firstName(*spec), spec->quantity, index};
        if (words.size() == 2 && spec->quantity != Quantity::text && spec->quantity != Quantity::number) {
            const auto* unit = std::ranges::find_if(knownUnits, [&](const Unit& known) {
                return known.quantity == spec->quantity && isOneOf(words[1], known.names);
            });
            if (unit == knownUnits.end()) {
                throw InputError(headerName(),
                                 "the unit of " + inQuotes(cell) +
                                     " is not known; use m, cm, mm, in, ft, deg, rad, s, ms or dB");
            }
            column.perUnit = unit->perUnit;
            column.hasUnit = true;
        } else if (spec->quantity == Quantity::decibels && words[0] == "gain") {
            throw InputError(headerName(), inQuotes(cell) +
                                               " is ambiguous: it could be a factor or decibels; "
                                               "call it \"gain [dB]\", or rename it to ignore it");
        }
        columns.push_back(column);
    }
}

void CsvTable::checkRows() const {
    for (const CsvRow& row : rows) {
        if (isSummary(row)) {
            throw InputError(nameOfRow(row.number),
                             inQuotes(row.cells[0]) +
                                 " looks like a summary of the other rows; remove the row, or rename it");
        }
        if (filledWidth(row) > columnCount) {
            throw InputError(nameOfRow(row.number),
                             "has " + std::to_string(filledWidth(row)) + " cells where " +
                                 std::to_string(columnCount) +
                                 " are expected; with decimal commas, separate the cells by semicolons");
        }
    }
}

void CsvTable::settleDecimalMark(char separator) {
    struct Example {
        int row;
        std::string_view cell;
        char mark;
        bool smallUnit;
    };
    std::optional<Example> certain;
    std::optional<Example> doubtful;
    for (std::size_t row = 0; row < rows.size() && !certain; ++row) {
        for (const Column& column : columns) {
            const std::string_view cell = column.quantity == Quantity::text ? "" : text(row, column.name);
            const std::size_t last = cell.find_last_of(".,");
            if (last != std::string_view::npos) {
                const Example example{rows[row].number, cell, cell[last], column.perUnit >= 100};
                auto& kind = looksGrouped(cell, example.mark) ? doubtful : certain;
                kind = kind.value_or(example);
            }
        }
    }
    if (certain) {
        decimalMark = certain->mark;
    } else if (doubtful) {
        decimalMark = doubtful->mark;
        const bool usualMark = (separator == ';') == (decimalMark == ',');
        if (decimalMark == separator || (doubtful->smallUnit && !usualMark)) {
            throw InputError(nameOfRow(doubtful->row),
                             inQuotes(doubtful->cell) +
                                 " is ambiguous: its mark could separate decimals or "
                                 "thousands; write it without, or with a fourth decimal");
        }
    }
}

const CsvTable::Column* CsvTable::findColumn(std::string_view name) const {
    const auto match = std::ranges::find(columns, name, &Column::name);
    return match == columns.end() ? nullptr : &*match;
}

std::string CsvTable::rowName(std::size_t row) const {
    return nameOfRow(rows[row].number);
}

std::string CsvTable::headerName() const {
    return headerNumber > 0 ? nameOfRow(headerNumber) : rowName(0);
}

void CsvTable::require(std::string_view column) const {
    if (!has(column)) {
        throw InputError(headerName(), "the column " + inQuotes(column) + " is missing; add it");
    }
}

std::string_view CsvTable::text(std::size_t row, std::string_view column) const {
    const Column* found = findColumn(column);
    if (found == nullptr || found->index >= rows[row].cells.size()) {
        return {};
    }
    return rows[row].cells[found->index];
}

std::optional<double> CsvTable::optionalNumber(std::size_t row, std::string_view column) const {
    const std::string_view cell = text(row, column);
    if (cell.empty()) {
        return std::nullopt;
    }
    const Column& found = *findColumn(column);
    const char otherMark = decimalMark == '.' ? ',' : '.';
    std::string digits(cell);
    if (digits.find(otherMark) != std::string::npos) {
        // In metres, a lone "1.234" among decimal commas is more likely a slip than a kilometre.
        const bool plausible = found.perUnit >= 100 || digits.find(decimalMark) != std::string::npos;
        if (looksGrouped(cell, otherMark) && !plausible) {
            throw InputError(
                rowName(row),
                std::string(column) + " is " + inQuotes(cell) +
                    ", which is ambiguous: other cells use another decimal mark; use one throughout");
        }
        if (looksGrouped(cell, otherMark)) {
            std::erase(digits, otherMark);
        }
    }
    const std::optional<double> value = parseNumber(digits);
    if (!value) {
        throw InputError(rowName(row), std::string(column) + " is " + inQuotes(cell) +
                                           ", which is not a number; units belong in the header");
    }
    return *value / found.perUnit;
}

double CsvTable::number(std::size_t row, std::string_view column) const {
    if (const auto value = optionalNumber(row, column)) {
        return *value;
    }
    throw InputError(rowName(row),
                     "the cell for " + std::string(column) + " is missing or empty; fill it in");
}

} // namespace hushfield
