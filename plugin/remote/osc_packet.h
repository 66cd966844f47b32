#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace hushfield::remote {

/// Integers, floats, doubles and booleans all arrive as numbers.
using OscArgument = std::variant<double, std::string>;

struct OscMessage {
    std::string address;
    std::vector<OscArgument> arguments;
    bool operator==(const OscMessage&) const = default;
};

/// The messages of a datagram, those in bundles too. Nothing if any part is malformed or not finite.
std::vector<OscMessage> decodeOsc(std::string_view packet);

/// Numbers go out as 32-bit floats, which every client reads.
std::string encodeOsc(const OscMessage& message);

} // namespace hushfield::remote
