#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace hushfield::remote {

/// Integers, floats, doubles and booleans all arrive as numbers. What no command takes, such as a blob, a nil
/// or a number that is not finite, arrives empty.
using OscArgument = std::variant<double, std::string, std::monostate>;

struct OscMessage {
    std::string address;
    std::vector<OscArgument> arguments;
    bool operator==(const OscMessage&) const = default;
};

/// The messages of a datagram, those in bundles too. One that is malformed is left out, and so is all of a
/// bundle whose sizes do not add up.
std::vector<OscMessage> decodeOsc(std::string_view packet);

/// Numbers go out as 32-bit floats, which every client reads.
std::string encodeOsc(const OscMessage& message);

} // namespace hushfield::remote
