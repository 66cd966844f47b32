#pragma once

#include <hushfield/scene/scene.h>
#include <hushfield/support/problem.h>

#include <filesystem>
#include <nlohmann/json_fwd.hpp>
#include <span>
#include <string_view>

namespace hushfield {

/// A value in a JSON document that knows its own path, so that each error names its field.
/// Every accessor throws an InputError if the value is of another kind.
class JsonNode {
public:
    /// `document` must outlive the node and all that come from it.
    explicit JsonNode(const nlohmann::json& document, std::string path = {});

    const std::string& path() const { return fieldPath; }
    const nlohmann::json& raw() const { return *value; }
    [[noreturn]] void fail(const std::string& message) const;

    bool isObject() const;
    bool isList() const;
    bool isText() const;

    double number() const;
    int integer() const;
    std::uint64_t seed() const;
    bool boolean() const;
    const std::string& text() const;
    Vec3 vec3() const;
    /// The position of this text among `options`.
    std::size_t choice(std::span<const std::string_view> options) const;

    std::vector<JsonNode> items(std::size_t limit) const;
    /// A list of exactly `count` numbers. `form` shows it to the user, as in "[low, high]".
    std::vector<double> numbers(std::size_t count, std::string_view form) const;

    /// Refuses any other key, naming it and the nearest of these.
    void allowKeys(std::initializer_list<std::string_view> keys) const;
    /// Nothing if the key is missing or null.
    std::optional<JsonNode> find(std::string_view key) const;
    /// A key that must be there.
    JsonNode at(std::string_view key) const;

    /// These leave `target` alone if the key is missing.
    void read(std::string_view key, double& target) const;
    void read(std::string_view key, int& target) const;
    void read(std::string_view key, bool& target) const;
    void read(std::string_view key, std::string& target) const;
    void read(std::string_view key, Vec3& target) const;
    template <typename Value>
    void read(std::string_view key, std::optional<Value>& target) const {
        if (find(key)) {
            read(key, target.emplace());
        }
    }

    /// Refuses a "version" newer than `newest`. Call it before allowKeys: a newer file may have new keys.
    void checkVersion(int newest) const;

private:
    [[noreturn]] void failAs(std::string_view expected) const;
    std::string pathOf(std::string_view key) const;

    const nlohmann::json* value;
    std::string fieldPath;
};

/// Parses JSON in any encoding, with comments and trailing commas. Throws an InputError with the line and
/// the field for bad syntax, a key given twice, or nesting past the limit.
std::shared_ptr<const nlohmann::json> parseJson(std::string_view bytes);

/// Reads and validates a scene object, which may lie inside another document.
Scene sceneFromJson(const JsonNode& node, const std::filesystem::path& folder);
/// The same without validate().
Scene uncheckedSceneFromJson(const JsonNode& root, const std::filesystem::path& folder);

/// One entry of `maskers`, not validated.
Masker maskerFromJson(const JsonNode& node);

/// The candidate that takes the fewest edits to reach from `word`, ignoring case.
std::string_view nearestWord(std::string_view word, std::span<const std::string_view> candidates);

/// Any text as a JSON string. Bytes that are not UTF-8 become the replacement character.
std::string jsonString(std::string_view text);

/// Users' text in quotation marks, for a message: shortened, and with no control characters.
std::string inQuotes(std::string_view text);

} // namespace hushfield
