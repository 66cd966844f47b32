#pragma once

#include "scene/json_reader.h"

#include <hushfield/support/text.h>

#include <algorithm>

namespace hushfield {

/// JSON text under construction. Short lists and objects stay on one line, as people write them.
class JsonText {
public:
    JsonText(double number) : json(formatNumber(number)) {}
    JsonText(int number) : json(std::to_string(number)) {}
    JsonText(std::uint64_t number) : json(std::to_string(number)) {}
    JsonText(bool truth) : json(truth ? "true" : "false") {}
    JsonText(std::string_view text) : json(jsonString(text)) {}
    JsonText(const std::string& text) : JsonText(std::string_view(text)) {}
    JsonText(const char* text) : JsonText(std::string_view(text)) {}
    JsonText(Vec3 point) : JsonText(list({point.x, point.y, point.z})) {}
    /// An entry without a value is left out of its object.
    template <typename Value>
    JsonText(const std::optional<Value>& value) : json(value ? JsonText(*value).json : "") {}

    static JsonText list(const std::vector<JsonText>& items) { return joined('[', items, ']'); }

    static JsonText object(std::initializer_list<std::pair<std::string_view, JsonText>> entries) {
        std::vector<JsonText> items;
        for (const auto& [key, value] : entries) {
            if (!value.json.empty()) {
                items.emplace_back(key).json.append(": ").append(value.json);
            }
        }
        return joined('{', items, '}');
    }

    static JsonText omitted() { return std::optional<int>(); }

    /// Text that is JSON already, such as that of sceneToJson.
    static JsonText verbatim(std::string_view json) {
        JsonText text = omitted();
        text.json = trimmed(json);
        return text;
    }

    std::string json;

private:
    static JsonText joined(char open, const std::vector<JsonText>& items, char close) {
        constexpr std::size_t lineWidth = 90;
        std::size_t width = 0;
        for (const JsonText& item : items) {
            width += item.json.size() + 2;
        }
        const bool oneLine = width <= lineWidth;
        JsonText result = omitted();
        result.json = open;
        for (const JsonText& item : items) {
            result.json += &item == items.data() ? (oneLine ? "" : "\n  ") : (oneLine ? ", " : ",\n  ");
            for (std::size_t from = 0; from < item.json.size();) {
                const std::size_t end = std::min(item.json.find('\n', from), item.json.size());
                result.json.append(item.json, from, end - from).append(end < item.json.size() ? "\n  " : "");
                from = end + 1;
            }
        }
        result.json.append(oneLine ? "" : "\n").push_back(close);
        return result;
    }
};

template <typename Values, typename Write>
JsonText listText(const Values& values, Write write) {
    std::vector<JsonText> items;
    items.reserve(values.size());
    for (const auto& value : values) {
        items.push_back(write(value));
    }
    return JsonText::list(items);
}

template <typename Values>
JsonText listText(const Values& values) {
    return JsonText::list(std::vector<JsonText>(values.begin(), values.end()));
}

inline JsonText onlyIf(bool condition, JsonText text) {
    return condition ? std::move(text) : JsonText::omitted();
}

} // namespace hushfield
