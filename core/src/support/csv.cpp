#include <hushfield/support/csv.h>
#include <hushfield/support/problem.h>
#include <hushfield/support/text.h>

#include <algorithm>

namespace hushfield {

namespace {

// Bounds the memory that a file of nothing but separators can take.
constexpr std::size_t maxCells = 4'000'000;

class RowReader {
public:
    RowReader(std::string_view csv, char cellSeparator) : text(csv), separator(cellSeparator) {}

    bool atEnd() const { return at >= text.size(); }
    bool leftQuoteOpen() const { return openQuote; }

    std::vector<std::string> nextRow() {
        std::vector<std::string> cells;
        do {
            if (++cellCount > maxCells) {
                throw InputError("", "has more than " + std::to_string(maxCells) +
                                         " cells, which is the limit; remove rows or columns");
            }
            cells.push_back(nextCell());
        } while (!atEnd() && text[at++] != '\n');
        return cells;
    }

private:
    std::string nextCell() {
        while (!atEnd() && text[at] == ' ') {
            ++at;
        }
        std::string cell = !atEnd() && text[at] == '"' ? quotedPart() : "";
        while (!atEnd() && text[at] != separator && text[at] != '\n') {
            cell += text[at++];
        }
        return std::string(trimmed(cell));
    }

    std::string quotedPart() {
        std::string part;
        for (++at; !atEnd(); part += text[at++]) {
            if (text[at] == '"') {
                ++at;
                if (atEnd() || text[at] != '"') {
                    return part;
                } // a doubled one stands for itself
            }
        }
        openQuote = true;
        return part;
    }

    std::string_view text;
    char separator;
    std::size_t at = 0;
    std::size_t cellCount = 0;
    bool openQuote = false;
};

/// How well a separator fits the first rows.
struct SeparatorFit {
    int rows = 0;
    int splitRows = 0;
    bool evenRows = true;
};

SeparatorFit fitOf(std::string_view text, char separator) {
    constexpr int rowsToSample = 50;
    SeparatorFit fit;
    std::size_t width = 0;
    for (RowReader reader(text, separator); fit.rows < rowsToSample && !reader.atEnd();) {
        const std::vector<std::string> cells = reader.nextRow();
        const auto filled = std::ranges::count_if(cells, [](const auto& cell) { return !cell.empty(); });
        if (filled > 0) {
            fit.evenRows = fit.evenRows && cells.size() > 1 && (fit.rows == 0 || cells.size() == width);
            width = cells.size();
            ++fit.rows;
            fit.splitRows += filled > 1 ? 1 : 0;
        }
    }
    return fit;
}

char detectSeparator(std::string_view text) {
    // The comma comes last because it may be a decimal mark in a file that uses any of the others.
    constexpr std::string_view candidates = "\t;|,";
    char best = ' ';
    int bestScore = 0;
    for (const char candidate : candidates) {
        const SeparatorFit fit = fitOf(text, candidate);
        const int score = fit.splitRows == 0 ? 0 : fit.evenRows ? 3 : 2 * fit.splitRows > fit.rows ? 2 : 1;
        if (score > bestScore) {
            best = candidate;
            bestScore = score;
        }
    }
    // A lone comma in the title of a file of spaced numbers is no separator.
    return bestScore == 1 && fitOf(text, best).splitRows == 1 && fitOf(text, ' ').splitRows > 1 ? ' ' : best;
}

} // namespace

CsvFile parseCsv(std::string_view bytes) {
    const std::string decoded = decodeText(bytes);
    std::string_view text = decoded;
    CsvFile file;
    int number = 0;
    if (text.size() > 5 && lowercase(text.substr(0, 4)) == "sep=" && text[5] == '\n') { // Excel's hint
        file.separator = text[4];
        text.remove_prefix(6);
        number = 1;
    } else {
        file.separator = detectSeparator(text);
    }
    for (RowReader reader(text, file.separator); !reader.atEnd();) {
        CsvRow row{++number, reader.nextRow()};
        if (reader.leftQuoteOpen()) {
            throw InputError("row " + std::to_string(number),
                             "opens a quotation mark that is never closed; close or remove it");
        }
        if (std::ranges::any_of(row.cells, [](const auto& cell) { return !cell.empty(); })) {
            file.rows.push_back(std::move(row));
        }
    }
    return file;
}

std::string csvText(std::string_view text) {
    const std::string_view content = trimmed(text);
    const bool formula =
        !content.empty() && std::string_view("=+-@").find(content[0]) != std::string_view::npos;
    std::string cell = formula || text.starts_with('\t') || text.starts_with('\r') ? "'" : "";
    for (const char letter : text) {
        cell.append(letter == '"' ? 2 : 1, letter);
    }
    return cell.find_first_of("\",;|\t\r\n") == std::string::npos ? cell : '"' + cell + '"';
}

std::string csvLine(const std::vector<std::string>& cells) {
    std::string line;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        line.append(i > 0 ? "," : "").append(cells[i]);
    }
    return line + '\n';
}

} // namespace hushfield
