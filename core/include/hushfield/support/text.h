#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace hushfield {

/// UTF-8 with LF line ends, from UTF-8, UTF-16 or UTF-32 with or without a byte-order mark.
/// Bytes that are none of these are read as Windows-1252.
std::string decodeText(std::string_view bytes);

/// Without white space at either end, no-break spaces included.
std::string_view trimmed(std::string_view text);
/// Lowers ASCII letters only, whatever the locale.
std::string lowercase(std::string_view text);

/// A finite number as people type it, in any locale: a decimal point or comma, a sign, an exponent.
std::optional<double> parseNumber(std::string_view text);
/// The shortest text that reads back as exactly `value`, in any locale.
std::string formatNumber(double value);
/// With a fixed number of decimals, and never "-0.0".
std::string formatFixed(double value, int decimals);
/// With at most `digits` significant digits, for messages.
std::string formatRounded(double value, int digits = 4);

} // namespace hushfield
