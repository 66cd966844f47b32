#include "cli/text_table.h"

#include <algorithm>

namespace hushfield::cli {

namespace {

std::size_t letterCount(const std::string& utf8) {
    return std::ranges::count_if(utf8, [](unsigned char byte) { return (byte & 0xc0U) != 0x80; });
}

} // namespace

std::string printable(std::string text) {
    std::ranges::replace_if(text, [](unsigned char letter) { return letter < 0x20; }, ' ');
    return text;
}

std::string textTable(const std::vector<std::vector<std::string>>& rows) {
    std::vector<std::size_t> widths(rows.front().size());
    for (std::size_t column = 0; column < widths.size(); ++column) {
        for (std::size_t row = 1; row < rows.size(); ++row) {
            widths[column] = std::max(widths[column], letterCount(rows[row][column]));
        }
        if (widths[column] > 0) {
            widths[column] = std::max(widths[column], letterCount(rows[0][column]));
        }
    }
    std::string text;
    for (const auto& row : rows) {
        for (std::size_t column = 0; column < widths.size(); ++column) {
            if (widths[column] > 0) {
                const std::string cell = printable(row[column]);
                text.append(2 + widths[column] - letterCount(cell), ' ').append(cell);
            }
        }
        text.erase(text.find_last_not_of(' ') + 1) += '\n';
    }
    return text;
}

} // namespace hushfield::cli
