#include "scene/json_reader.h"

#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <nlohmann/json.hpp>

namespace hushfield {

namespace {

// Bounds the memory of a document. The largest scene, a sampled shape, has five for each sample.
constexpr std::size_t maxJsonValues = 2'000'000;

std::size_t closingQuote(std::string_view text, std::size_t opening) {
    std::size_t at = opening + 1;
    while (at < text.size() && text[at] != '"') {
        at += text[at] == '\\' ? 2 : 1;
    }
    return at;
}

// Editing a list by hand often leaves a comma before its end.
void blankTrailingCommas(std::string& text) {
    constexpr auto none = std::string::npos;
    std::size_t comma = none;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const char letter = text[at];
        if (letter == '/' && (text[at + 1] == '/' || text[at + 1] == '*')) {
            const std::string_view closer = text[at + 1] == '/' ? "\n" : "*/";
            at = std::min(text.find(closer, at + 2), text.size()) + closer.size() - 1;
        } else if (letter != ' ' && letter != '\n' && letter != '\t') {
            if ((letter == ']' || letter == '}') && comma != none) {
                text[comma] = ' ';
            }
            comma = letter == ',' ? at : none;
            at = letter == '"' ? closingQuote(text, at) : at;
        }
    }
}

/// Builds the document as nlohmann's own parser does, but within limits and knowing where it is.
class DocumentBuilder : public nlohmann::json::json_sax_t {
public:
    using Json = nlohmann::json;

    DocumentBuilder(Json& document, std::string_view json) : root(document), text(json) {}

    bool null() override { return add(nullptr); }
    bool boolean(bool value) override { return add(value); }
    bool number_integer(number_integer_t value) override { return add(value); }
    bool number_unsigned(number_unsigned_t value) override { return add(value); }
    bool number_float(number_float_t value, const string_t& /*text*/) override { return add(value); }
    bool string(string_t& value) override { return add(std::move(value)); }
    bool binary(binary_t& /*value*/) override { return false; }
    bool start_object(std::size_t /*size*/) override { return add(Json::object()); }
    bool start_array(std::size_t /*size*/) override { return add(Json::array()); }
    bool end_object() override { return close(); }
    bool end_array() override { return close(); }

    bool key(string_t& name) override {
        open.back().key = name;
        if (open.back().container->contains(name)) {
            throw InputError(path(), "is given twice; keep one");
        }
        return true;
    }

    bool parse_error(std::size_t position, const std::string& /*token*/,
                     const Json::exception& error) override {
        const std::string_view before = text.substr(0, position > 0 ? position - 1 : 0);
        const std::string where = "line " + std::to_string(std::ranges::count(before, '\n') + 1);
        if (error.id == numberOverflow) {
            throw InputError(path(), "the number on " + where + " is too large; check its exponent");
        }
        const std::string cause =
            position > text.size() ? "it ends too early, on " + where + "; look for a missing bracket"
                                   : "on " + where + ", near " + inQuotes(lineEnd(before)) +
                                         "; look for a missing comma or quotation mark, or a decimal comma";
        throw InputError(path(), "not valid JSON: " + cause);
    }

private:
    static constexpr int numberOverflow = 406;

    struct Level {
        Json* container;
        std::string key;
    };

    /// The end of the line so far, in whole characters.
    std::string_view lineEnd(std::string_view before) const {
        constexpr std::size_t shown = 30;
        const auto insideCharacter = [&](std::size_t at) {
            return at < text.size() && (static_cast<unsigned char>(text[at]) & 0xc0U) == 0x80;
        };
        std::size_t from = std::max(before.rfind('\n') + 1, before.size() - std::min(before.size(), shown));
        std::size_t to = before.size() + 1;
        while (insideCharacter(from)) {
            ++from;
        }
        while (insideCharacter(to)) {
            ++to;
        }
        return trimmed(text.substr(from, to - from));
    }

    bool add(Json value) {
        if (++count > maxJsonValues) {
            throw InputError("", "holds more than " + std::to_string(maxJsonValues) +
                                     " values, the limit; shorten its lists");
        }
        Json& slot = open.empty()                        ? root
                     : open.back().container->is_array() ? open.back().container->emplace_back()
                                                         : (*open.back().container)[open.back().key];
        slot = std::move(value);
        if (slot.is_structured()) {
            if (open.size() == limits::nesting) {
                throw InputError(open.front().key.substr(0, 40), "nesting is deeper than the limit of " +
                                                                     std::to_string(limits::nesting) +
                                                                     " levels; check the brackets");
            }
            open.push_back({&slot, {}});
        }
        return true;
    }

    bool close() {
        open.pop_back();
        return true;
    }

    std::string path() const {
        std::string result;
        for (const Level& level : open) {
            if (level.container->is_array() && &level != &open.back()) {
                result += '[' + std::to_string(level.container->size() - 1) + ']';
            } else if (!level.key.empty()) {
                const std::string shown = inQuotes(level.key);
                result.append(result.empty() ? "" : ".").append(shown, 1, shown.size() - 2);
            }
        }
        return result;
    }

    Json& root;
    std::string_view text;
    std::vector<Level> open;
    std::size_t count = 0;
};

} // namespace

std::shared_ptr<const nlohmann::json> parseJson(std::string_view bytes) {
    std::string text = decodeText(bytes);
    if (trimmed(text).empty()) {
        throw InputError("", "is empty, where JSON was expected; check that it is the right file");
    }
    blankTrailingCommas(text);
    auto document = std::make_shared<nlohmann::json>();
    DocumentBuilder builder(*document, text);
    nlohmann::json::sax_parse(text, &builder, nlohmann::json::input_format_t::json, true, true);
    return document;
}

} // namespace hushfield
