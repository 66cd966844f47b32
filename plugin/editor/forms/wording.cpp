#include "editor/forms/wording.h"

#include <hushfield/support/text.h>

#include <charconv>

namespace hushfield::editor {
namespace {

std::string capitalised(std::string text) {
    if (!text.empty() && text[0] >= 'a' && text[0] <= 'z') {
        text[0] = static_cast<char>(text[0] - 'a' + 'A');
    }
    return text;
}

/// Says "target 1" for "targets[0]", as the editor counts.
std::string withPlainEntries(std::string text) {
    for (const std::string list : {"targets[", "maskers[", "microphones["}) {
        for (auto at = text.find(list); at != std::string::npos; at = text.find(list, at + 1)) {
            if (const auto end = text.find(']', at); end != std::string::npos) {
                text.replace(at, end + 1 - at, lowercase(plainField(text.substr(at, end + 1 - at))));
            }
        }
    }
    return text;
}

} // namespace

std::string asSentence(std::string text) {
    if (text.empty()) {
        return text;
    }
    text = withPlainEntries(std::move(text));
    if (text.back() != '.' && text.back() != '?') {
        text += '.';
    }
    const std::string firstWord = text.substr(0, std::min(text.find(' '), text.size() - 1));
    return firstWord.find_first_of("./") == std::string::npos ? capitalised(text) : text;
}

std::string plainField(const std::string& field) {
    std::string words;
    for (std::size_t i = 0; i < field.size(); ++i) {
        const char letter = field[i];
        if (letter == '[') {
            if (words.ends_with('s')) {
                words.pop_back();
            }
            words += " " + std::to_string(indexIn(field.substr(i)).value_or(0) + 1);
            i = std::min(field.find(']', i), field.size());
        } else if (letter >= 'A' && letter <= 'Z') {
            words += " " + lowercase(field.substr(i, 1));
        } else {
            words += letter == '.' ? ' ' : letter;
        }
    }
    for (const std::string unit : {" db", " deg"}) {
        if (words.ends_with(unit)) {
            words.resize(words.size() - unit.size());
        }
    }
    return capitalised(words);
}

std::string plainText(const Problem& problem) {
    return asSentence(Problem{plainField(problem.field), problem.message, problem.file}.text());
}

std::optional<int> indexIn(const std::string& field) {
    const std::size_t open = field.find('[');
    int index = 0;
    if (open == std::string::npos ||
        std::from_chars(field.data() + open + 1, field.data() + field.size(), index).ec != std::errc()) {
        return std::nullopt;
    }
    return index;
}

std::string counted(std::size_t count, const std::string& noun) {
    return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string displayNumber(double value, int decimals) {
    const std::string text = formatFixed(value, decimals);
    return text.starts_with('-') ? "\u2212" + text.substr(1) : text;
}

std::string displayDb(double db) {
    return (db >= 0.05 ? "+" : "") + displayNumber(db, 1) + " dB";
}

} // namespace hushfield::editor
