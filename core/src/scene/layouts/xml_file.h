#pragma once

#include "scene/json_reader.h"

#include <hushfield/support/text.h>

#include <algorithm>
#include <pugixml.hpp>

namespace hushfield {

/// An XML document whose errors are InputErrors that name the line.
class XmlFile {
public:
    /// `xml` is UTF-8, whatever its declaration says, and must outlive this.
    explicit XmlFile(std::string_view xml) : text(xml) {
        const auto parsed =
            document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
        if (!parsed) {
            throw InputError(lineAt(parsed.offset), std::string("not valid XML: ") + parsed.description());
        }
    }

    pugi::xml_node root() const { return document.document_element(); }

    double number(pugi::xml_node node, const char* attribute) const {
        const std::optional<double> value = parseNumber(node.attribute(attribute).value());
        if (!value) {
            fail(node, "needs a number for " + inQuotes(attribute));
        }
        return *value;
    }

    double numberOr(pugi::xml_node node, const char* attribute, double fallback) const {
        return node.attribute(attribute) ? number(node, attribute) : fallback;
    }

    pugi::xml_node child(pugi::xml_node parent, const char* name) const {
        if (!parent.child(name)) {
            fail(parent, std::string("needs a <") + name + "> inside it");
        }
        return parent.child(name);
    }

    [[noreturn]] void fail(pugi::xml_node node, const std::string& message) const {
        throw InputError(lineAt(node.offset_debug()), "the element " + inQuotes(node.name()) + ' ' + message);
    }

private:
    std::string lineAt(std::ptrdiff_t offset) const {
        return "line " + std::to_string(std::ranges::count(text.substr(0, offset), '\n') + 1);
    }

    std::string_view text;
    pugi::xml_document document;
};

} // namespace hushfield
