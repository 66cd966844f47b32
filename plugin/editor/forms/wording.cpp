#include "editor/forms/wording.h"

#include <hushfield/support/text.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>

namespace hushfield::editor {
namespace {

std::string capitalised(std::string text) {
    if (!text.empty() && text[0] >= 'a' && text[0] <= 'z') {
        text[0] = static_cast<char>(text[0] - 'a' + 'A');
    }
    return text;
}

/// What the editor calls the keys whose own words would not do.
constexpr auto keyTitles = std::to_array<std::pair<std::string_view, std::string_view>>(
    {{"audition", "the headphone simulation"},
     {"audition.position", "the listener"},
     {"audition.microphones", "the choice of ears"},
     {"confirmedOutputs", "the number of connected outputs"},
     {"controls.tracking", "tracking"},
     {"design.count", "the number of maskers"},
     {"design.maxChangeDb", "the largest change"},
     {"design.maxGain", "the largest gain"},
     {"design.radius", "the shell's radius"},
     {"design.regularization", "the regularisation"},
     {"design.taps", "the filter length"},
     {"fullScaleSpl", "the level at full scale"},
     {"measurement.keep", "the list of kept microphones"},
     {"measurement.loudspeakers", "the list of loudspeakers"},
     {"measurement.microphones", "the list of design microphones"},
     {"measurement.responses", "the measurement"},
     {"medium.speed", "the speed of sound"},
     {"room.size", "the room's size"},
     {"source.position", "the source"},
     {"source.profile", "the source"},
     {"source.profile.file", "the source's file"},
     {"staircase.reversals", "the number of reversals"},
     {"timing.wait", "the wait"}});

/// A message that starts with one of these says something about its field, which is its subject.
bool isPredicate(const std::string& message) {
    constexpr std::array verbs{"are",     "belongs", "can",   "cannot", "comes", "does", "follows",
                               "has",     "have",    "hold",  "holds",  "is",    "lies", "must",
                               "names",   "need",    "needs", "opens",  "plays", "puts", "reaches",
                               "repeats", "stopped", "takes", "was",    "were",  "would"};
    return std::ranges::count(verbs, message.substr(0, message.find_first_of(" ,"))) > 0;
}

/// One step of a path: "targets[0]" is "target 1", and "gainDb" is "gain".
std::string wordsOf(const std::string& key) {
    std::string words;
    for (const char letter : key.substr(0, key.find('['))) {
        words += letter >= 'A' && letter <= 'Z' ? " " + lowercase(std::string{letter}) : std::string{letter};
    }
    for (const std::string unit : {" db", " deg"}) {
        if (words.ends_with(unit)) {
            words.resize(words.size() - unit.size());
        }
    }
    const auto index = indexIn(key);
    if (index && words == "keep") {
        words = "kept zone";
    }
    if (index && words.ends_with('s')) {
        words.pop_back();
    }
    return index ? words + " " + std::to_string(*index + 1) : words;
}

/// Such as "the radius of target 1" for "targets[0].radius".
std::string subjectOf(const std::string& field) {
    if (const auto titled = std::ranges::find(keyTitles, field, [](const auto& each) { return each.first; });
        titled != keyTitles.end()) {
        return std::string(titled->second);
    }
    if (field.starts_with("row ") || field.starts_with('/')) {
        return field;
    }
    const std::string last = field.substr(field.rfind('.') + 1);
    if (last.ends_with(']')) {
        return wordsOf(last);
    }
    const std::string name = "the " + wordsOf(last) + (field.starts_with("tolerances.") ? " tolerance" : "");
    const std::size_t entryEnd = field.rfind(']');
    return entryEnd == std::string::npos ? name : name + " of " + subjectOf(field.substr(0, entryEnd + 1));
}

/// Puts the editor's words in place of the keys that a message names.
std::string withPlainKeys(std::string text) {
    for (const std::string start : {"targets[", "keep[", "maskers[", "microphones[", "design.", "source.",
                                    "staircase.", "timing.", "measurement.", "controls.", "tolerances."}) {
        for (auto at = text.find(start); at != std::string::npos; at = text.find(start, at + 1)) {
            const auto isInKey = [](char letter) {
                return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == ']';
            };
            const std::string rest = text.substr(at + start.size());
            const std::string key =
                start + std::string(rest.begin(), std::ranges::find_if_not(rest, isInKey));
            // Not the end of a sentence, a quotation or a file's name.
            const bool isFile = key.ends_with(".wav") || key.ends_with(".json") || key.ends_with(".csv");
            if (key != start && !isFile && (at == 0 || text[at - 1] == ' ')) {
                text.replace(at, key.size(), subjectOf(key));
            }
        }
    }
    return text;
}

std::string withFullStop(const std::string& text) {
    return text.ends_with('.') || text.ends_with('?') ? text : text + '.';
}

} // namespace

std::string asSentence(std::string text) {
    if (text.empty()) {
        return text;
    }
    text = withFullStop(withPlainKeys(std::move(text)));
    const std::string firstWord = text.substr(0, std::min(text.find(' '), text.size() - 1));
    return firstWord.find_first_of("./") == std::string::npos ? capitalised(text) : text;
}

std::string plainLabel(const std::string& key) {
    return capitalised(wordsOf(key));
}

std::string plainText(const Problem& problem) {
    const auto& [field, message, file] = problem;
    const bool needsSubject = isPredicate(message);
    if (!file.empty()) {
        // The file has to be mended as it is written, so its keys keep their spelling.
        const std::string place = field.starts_with("row ") ? field : '"' + field + '"';
        return withFullStop(field.empty()  ? (needsSubject ? file + " " : "In " + file + ", ") + message
                            : needsSubject ? "In " + file + ", " + place + " " + message
                                           : "In " + file + " at " + place + ", " + message);
    }
    if (field.empty()) {
        return asSentence(message);
    }
    if (needsSubject) {
        return asSentence(subjectOf(field) + " " + message);
    }
    const bool namesItsCause =
        !indexIn(field) && !message.empty() && std::isalpha(static_cast<unsigned char>(message[0])) != 0;
    return asSentence(namesItsCause ? message : "for " + subjectOf(field) + ", " + message);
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
