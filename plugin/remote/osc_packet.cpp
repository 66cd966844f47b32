#include "remote/osc_packet.h"

#include <hushfield/support/text.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <lo/lo_lowlevel.h>
#include <memory>
#include <optional>

namespace hushfield::remote {

namespace {

using LoMessage = std::unique_ptr<std::remove_pointer_t<lo_message>, void (*)(lo_message)>;

// A sender who typed 0.1 means 0.1, not the nearest 32-bit float.
double asTyped(float value) {
    std::array<char, 32> text{};
    const char* end = std::to_chars(text.data(), text.data() + text.size(), value).ptr;
    return parseNumber({text.data(), end}).value_or(NAN);
}

// Arguments are aligned to four bytes only.
template <typename Value>
Value valueAt(const void* argument) {
    Value value{};
    std::memcpy(&value, argument, sizeof(value));
    return value;
}

OscArgument finiteOrEmpty(double number) {
    return std::isfinite(number) ? OscArgument(number) : std::monostate();
}

OscArgument argumentOf(char type, const void* argument) {
    switch (type) {
    case 'i':
        return static_cast<double>(valueAt<std::int32_t>(argument));
    case 'h':
        return static_cast<double>(valueAt<std::int64_t>(argument));
    case 'f':
        return finiteOrEmpty(asTyped(valueAt<float>(argument)));
    case 'd':
        return finiteOrEmpty(valueAt<double>(argument));
    case 's':
    case 'S':
        return std::string(static_cast<const char*>(argument));
    default:
        return type == 'T' ? 1.0 : 0.0;
    }
}

std::optional<OscMessage> decodeMessage(std::string_view packet) {
    const std::size_t tags = (packet.find('\0') / 4 + 1) * 4;
    if (!packet.starts_with('/') || packet.size() % 4 != 0 || !packet.substr(0, tags).ends_with('\0')) {
        return std::nullopt;
    }
    OscMessage message{std::string(packet.substr(0, packet.find('\0'))), {}};
    if (tags == packet.size()) { // Old senders leave out the type tags.
        return message;
    }
    const std::size_t tagsEnd = packet.find_first_not_of("ihfdsSTF", tags + 1);
    if (tagsEnd == std::string_view::npos) {
        return std::nullopt;
    }
    // Blobs and the other rare types are of no use here, so they never reach liblo.
    if (packet[tags] != ',' || packet[tagsEnd] != '\0') {
        message.arguments.emplace_back(std::monostate());
        return message;
    }
    std::string bytes(packet);
    const LoMessage parsed(lo_message_deserialise(bytes.data(), bytes.size(), nullptr), lo_message_free);
    if (!parsed) {
        return std::nullopt;
    }
    const std::string_view types = lo_message_get_types(parsed.get());
    for (std::size_t i = 0; i < types.size(); ++i) {
        message.arguments.push_back(argumentOf(types[i], lo_message_get_argv(parsed.get())[i]));
    }
    return message;
}

bool decodeElement(std::string_view packet, int depth, std::vector<OscMessage>& messages) {
    constexpr int deepestBundle = 8;
    constexpr std::size_t bundleHeader = 16; // the name, then a time tag: messages act on arrival
    if (!packet.starts_with(std::string_view("#bundle\0", 8))) {
        if (auto message = decodeMessage(packet)) {
            messages.push_back(std::move(*message));
        }
        return true;
    }
    if (depth == deepestBundle || packet.size() < bundleHeader) {
        return false;
    }
    for (packet.remove_prefix(bundleHeader); packet.size() >= 4;) {
        std::size_t size = 0;
        for (const unsigned char byte : packet.substr(0, 4)) {
            size = size << 8U | byte;
        }
        if (size > packet.size() - 4 || !decodeElement(packet.substr(4, size), depth + 1, messages)) {
            return false;
        }
        packet.remove_prefix(4 + size);
    }
    return packet.empty();
}

} // namespace

std::vector<OscMessage> decodeOsc(std::string_view packet) {
    std::vector<OscMessage> messages;
    if (!decodeElement(packet, 0, messages)) {
        messages.clear();
    }
    return messages;
}

std::string encodeOsc(const OscMessage& message) {
    const LoMessage built(lo_message_new(), lo_message_free);
    for (const OscArgument& argument : message.arguments) {
        if (const double* number = std::get_if<double>(&argument)) {
            lo_message_add_float(built.get(), static_cast<float>(*number));
        } else if (const auto* text = std::get_if<std::string>(&argument)) {
            lo_message_add_string(built.get(), text->c_str());
        }
    }
    std::string packet(lo_message_length(built.get(), message.address.c_str()), '\0');
    lo_message_serialise(built.get(), message.address.c_str(), packet.data(), nullptr);
    return packet;
}

} // namespace hushfield::remote
