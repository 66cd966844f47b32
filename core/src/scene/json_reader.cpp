#include "scene/json_reader.h"

#include <hushfield/support/text.h>

#include <nlohmann/json.hpp>
#include <numeric>

namespace hushfield {

namespace {

constexpr std::size_t longestQuotation = 60;

std::size_t editDistance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            const std::size_t replace = diagonal + (letter == b[j - 1] ? 0 : 1);
            diagonal = row[j];
            row[j] = std::min({replace, row[j] + 1, row[j - 1] + 1});
        }
    }
    return row.back();
}

std::string listOf(std::span<const std::string_view> words) {
    std::string list;
    for (const std::string_view word : words) {
        list.append(list.empty() ? "" : ", ").append(word);
    }
    return list;
}

} // namespace

std::string_view nearestWord(std::string_view word, std::span<const std::string_view> candidates) {
    const std::string lower = lowercase(word.substr(0, longestQuotation));
    return *std::ranges::min_element(candidates, {}, [&](std::string_view candidate) {
        return editDistance(lower, lowercase(candidate));
    });
}

std::string jsonString(std::string_view text) {
    return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

std::string inQuotes(std::string_view text) {
    std::size_t end = std::min(text.size(), longestQuotation);
    while (end < text.size() && end > 0 && (static_cast<unsigned char>(text[end]) & 0xc0U) == 0x80) {
        --end; // not in the middle of a character
    }
    std::string shown(text.substr(0, end));
    std::ranges::replace_if(shown, [](unsigned char letter) { return letter < 0x20; }, ' ');
    return '"' + shown + (end < text.size() ? "...\"" : "\"");
}

JsonNode::JsonNode(const nlohmann::json& document, std::string path)
    : value(&document), fieldPath(std::move(path)) {}

void JsonNode::fail(const std::string& message) const {
    throw InputError(fieldPath, message);
}

void JsonNode::failAs(std::string_view expected) const {
    const std::string found = isText()     ? "the text " + inQuotes(text())
                              : isList()   ? "a list of " + std::to_string(value->size())
                              : isObject() ? "an object"
                                           : value->dump();
    fail("must be " + std::string(expected) + ", not " + found);
}

std::string JsonNode::pathOf(std::string_view key) const {
    return fieldPath + (fieldPath.empty() ? "" : ".") + std::string(key);
}

bool JsonNode::isObject() const {
    return value->is_object();
}

bool JsonNode::isList() const {
    return value->is_array();
}

bool JsonNode::isText() const {
    return value->is_string();
}

double JsonNode::number() const {
    if (!value->is_number()) {
        failAs("a number");
    }
    return value->get<double>();
}

int JsonNode::integer() const {
    if (!value->is_number() || number() != std::floor(number()) || std::abs(number()) > 2e9) {
        failAs(value->is_number() && std::abs(number()) > 2e9 ? "a smaller number" : "a whole number");
    }
    return static_cast<int>(number());
}

std::uint64_t JsonNode::seed() const {
    if (value->is_number_unsigned()) {
        return value->get<std::uint64_t>();
    }
    if (!value->is_number() || number() != std::floor(number()) || number() < 0 || number() > 0x1p53) {
        failAs("a whole number, 0 or more");
    }
    return static_cast<std::uint64_t>(number());
}

bool JsonNode::boolean() const {
    if (!value->is_boolean()) {
        failAs("true or false");
    }
    return value->get<bool>();
}

const std::string& JsonNode::text() const {
    if (!isText()) {
        failAs("text in quotation marks");
    }
    return value->get_ref<const std::string&>();
}

Vec3 JsonNode::vec3() const {
    const std::vector<double> xyz = numbers(3, "[x, y, z]");
    return {xyz[0], xyz[1], xyz[2]};
}

std::size_t JsonNode::choice(std::span<const std::string_view> options) const {
    const auto match = std::ranges::find(options, lowercase(trimmed(text())), lowercase);
    if (match == options.end()) {
        fail(inQuotes(text()) + " is not known; did you mean " + inQuotes(nearestWord(text(), options)) +
             "? The choices are " + listOf(options));
    }
    return match - options.begin();
}

std::vector<JsonNode> JsonNode::items(std::size_t limit) const {
    if (!isList()) {
        failAs("a list in [ ]");
    }
    if (value->size() > limit) {
        fail("has " + std::to_string(value->size()) + " entries, and the limit is " + std::to_string(limit) +
             "; remove some");
    }
    std::vector<JsonNode> nodes;
    nodes.reserve(value->size());
    for (const nlohmann::json& item : *value) {
        nodes.emplace_back(item, fieldPath + '[' + std::to_string(nodes.size()) + ']');
    }
    return nodes;
}

std::vector<double> JsonNode::numbers(std::size_t count, std::string_view form) const {
    if (!isList() || value->size() != count) {
        failAs(form);
    }
    std::vector<double> values(count);
    std::ranges::transform(items(count), values.begin(), &JsonNode::number);
    return values;
}

void JsonNode::allowKeys(std::initializer_list<std::string_view> keys) const {
    if (!isObject()) {
        failAs("an object in { }");
    }
    for (const auto& entry : value->items()) {
        if (std::ranges::find(keys, entry.key()) == keys.end()) {
            const std::string shown = inQuotes(entry.key());
            throw InputError(pathOf(shown.substr(1, shown.size() - 2)),
                             "unknown key; did you mean " + inQuotes(nearestWord(entry.key(), keys)) +
                                 "? The keys here are " + listOf(keys));
        }
    }
}

std::optional<JsonNode> JsonNode::find(std::string_view key) const {
    if (!isObject()) {
        failAs("an object in { }");
    }
    const auto entry = value->find(key);
    if (entry == value->end() || entry->is_null()) {
        return std::nullopt;
    }
    return JsonNode(*entry, pathOf(key));
}

JsonNode JsonNode::at(std::string_view key) const {
    if (auto node = find(key)) {
        return *node;
    }
    throw InputError(pathOf(key), "is missing; add it");
}

void JsonNode::read(std::string_view key, double& target) const {
    if (const auto node = find(key)) {
        target = node->number();
    }
}

void JsonNode::read(std::string_view key, int& target) const {
    if (const auto node = find(key)) {
        target = node->integer();
    }
}

void JsonNode::read(std::string_view key, bool& target) const {
    if (const auto node = find(key)) {
        target = node->boolean();
    }
}

void JsonNode::read(std::string_view key, std::string& target) const {
    if (const auto node = find(key)) {
        target = node->text();
    }
}

void JsonNode::read(std::string_view key, Vec3& target) const {
    if (const auto node = find(key)) {
        target = node->vec3();
    }
}

void JsonNode::checkVersion(int newest) const {
    const auto version = find("version");
    if (version && version->integer() > newest) {
        version->fail(std::to_string(version->integer()) +
                      " is newer than this release, which reads up to version " + std::to_string(newest) +
                      "; update Hushfield");
    }
    if (version && version->integer() < 1) {
        version->fail("must be 1 or more");
    }
}

} // namespace hushfield
