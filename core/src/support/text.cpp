#include <hushfield/support/problem.h>
#include <hushfield/support/text.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <fast_float/fast_float.h>

namespace hushfield {

namespace {

using namespace std::string_view_literals;

constexpr char32_t replacementCharacter = 0xfffd;

void appendUtf8(std::string& text, char32_t code) {
    if (code > 0x10ffff || (code >= 0xd800 && code < 0xe000)) {
        code = replacementCharacter;
    }
    if (code < 0x80) {
        text += static_cast<char>(code);
        return;
    }
    const unsigned tail = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text += static_cast<char>((0xff80U >> tail) | (code >> (6 * tail)));
    for (unsigned i = tail; i-- > 0;) {
        text += static_cast<char>(0x80U | ((code >> (6 * i)) & 0x3fU));
    }
}

/// The length of the well-formed UTF-8 character that `bytes` starts with, or 0.
std::size_t utf8Length(std::string_view bytes) {
    const auto byteAt = [&](std::size_t i) {
        return i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0U;
    };
    const unsigned lead = byteAt(0);
    const std::size_t size = lead < 0x80   ? 1
                             : lead < 0xc2 ? 0
                             : lead < 0xe0 ? 2
                             : lead < 0xf0 ? 3
                             : lead < 0xf5 ? 4
                                           : 0;
    for (std::size_t i = 1; i < size; ++i) {
        if ((byteAt(i) & 0xc0U) != 0x80) {
            return 0;
        }
    }
    return size;
}

// Western text has a stray accent here and there. Longer runs are another script, in an unknown code page.
std::string fromUtf8OrWindows1252(std::string_view bytes) {
    constexpr std::u16string_view upperControls =
        u"€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";
    static_assert(upperControls.size() == 32);
    constexpr int longestWesternRun = 3;
    const auto isAscii = [](unsigned char byte) { return byte < 0x80; };
    std::string text;
    text.reserve(bytes.size());
    int strayRun = 0;
    while (!bytes.empty()) {
        const auto plain = static_cast<std::size_t>(std::ranges::find_if_not(bytes, isAscii) - bytes.begin());
        const std::size_t size = plain > 0 ? plain : utf8Length(bytes);
        text.append(bytes.substr(0, size));
        strayRun = plain > 1 ? 0 : strayRun; // two-byte code pages put single ASCII bytes inside characters
        if (size == 0) {
            const auto byte = static_cast<unsigned char>(bytes[0]);
            appendUtf8(text, byte < 0xa0 ? upperControls[byte - 0x80] : byte);
            if (++strayRun > longestWesternRun) {
                throw InputError(
                    "line " + std::to_string(std::ranges::count(text, '\n') + 1),
                    "is not text in UTF-8, and its code page cannot be told; save the file as UTF-8");
            }
        }
        bytes.remove_prefix(std::max<std::size_t>(size, 1));
    }
    return text;
}

std::string fromWideUnits(std::string_view bytes, std::size_t width, bool bigEndian) {
    const auto unitAt = [&](std::size_t at) {
        char32_t unit = 0;
        for (std::size_t i = 0; i < width; ++i) {
            unit = unit << 8U | static_cast<unsigned char>(bytes[at + (bigEndian ? i : width - 1 - i)]);
        }
        return unit;
    };
    std::string text;
    for (std::size_t at = 0; at + width <= bytes.size(); at += width) {
        char32_t code = unitAt(at);
        if (width == 2 && code >> 10U == 0x36 && at + 4 <= bytes.size() && unitAt(at + 2) >> 10U == 0x37) {
            at += 2;
            code = 0x10000 + ((code & 0x3ffU) << 10U) + (unitAt(at) & 0x3ffU);
        }
        appendUtf8(text, code);
    }
    return text;
}

// With no mark, the zero bytes of a first letter in Latin script tell the width and the byte order.
std::string toUtf8Text(std::string_view bytes) {
    if (bytes.size() >= 4) {
        if (bytes[2] == 0 && bytes[3] == 0 && bytes[0] != 0) {
            return fromWideUnits(bytes, 4, false);
        }
        if (bytes.starts_with("\0\0"sv)) {
            return fromWideUnits(bytes, 4, true);
        }
        if (bytes.starts_with("\xff\xfe") || bytes[1] == 0) {
            return fromWideUnits(bytes, 2, false);
        }
        if (bytes.starts_with("\xfe\xff") || bytes[0] == 0) {
            return fromWideUnits(bytes, 2, true);
        }
    }
    return fromUtf8OrWindows1252(bytes);
}

template <typename... Format>
std::string charsOf(double value, Format... format) {
    std::array<char, 400> buffer{}; // holds the largest double in fixed notation
    const auto result = std::to_chars(buffer.data(), buffer.data() + buffer.size(), value, format...);
    return {buffer.data(), result.ptr};
}

} // namespace

std::string decodeText(std::string_view bytes) {
    std::string text = toUtf8Text(bytes);
    std::size_t from = 0;
    while (std::string_view(text).substr(from).starts_with("\xef\xbb\xbf")) {
        from += 3;
    }
    std::size_t to = 0;
    for (; from < text.size(); ++from) {
        if (text[from] != '\r') {
            text[to++] = text[from];
        } else if (text[from + 1] != '\n') {
            text[to++] = '\n';
        }
    }
    // Hosts pad state with zeros, and old editors end a file with Ctrl-Z.
    while (to > 0 && (text[to - 1] == '\0' || text[to - 1] == '\x1a')) {
        --to;
    }
    text.resize(to);
    return text;
}

std::string_view trimmed(std::string_view text) {
    constexpr std::array spaces{" "sv, "\t"sv, "\n"sv, "\r"sv, "\u00a0"sv, "\u202f"sv, "\u200b"sv};
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        for (const std::string_view space : spaces) {
            text.remove_prefix(text.starts_with(space) ? space.size() : 0);
            text.remove_suffix(text.ends_with(space) ? space.size() : 0);
        }
    }
    return text;
}

std::string lowercase(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) {
        if (letter >= 'A' && letter <= 'Z') {
            letter = static_cast<char>(letter - 'A' + 'a');
        }
    }
    return lower;
}

std::optional<double> parseNumber(std::string_view text) {
    std::string plain(trimmed(text));
    if (plain.starts_with("\u2212") || plain.starts_with("\u2013")) { // typeset minus signs
        plain.replace(0, 3, 1, '-');
    }
    std::ranges::replace(plain, ',', '.');
    const char* end = plain.data() + plain.size();
    const bool plus = plain.starts_with('+') && !plain.starts_with("+-");
    double value = 0;
    const auto result = fast_float::from_chars(plain.data() + (plus ? 1 : 0), end, value);
    if (result.ec != std::errc() || result.ptr != end || !std::isfinite(value)) {
        return std::nullopt;
    }
    return value;
}

std::string formatNumber(double value) {
    const double size = std::abs(value);
    if (size == 0) {
        return "0";
    }
    return size >= 1e-5 && size < 1e15 ? charsOf(value, std::chars_format::fixed) : charsOf(value);
}

std::string formatFixed(double value, int decimals) {
    std::string text = charsOf(value, std::chars_format::fixed, decimals);
    if (text.starts_with('-') && text.find_first_not_of("-0.") == std::string::npos) {
        text.erase(0, 1);
    }
    return text;
}

std::string formatRounded(double value, int digits) {
    return formatNumber(parseNumber(charsOf(value, std::chars_format::general, digits)).value_or(value));
}

} // namespace hushfield
