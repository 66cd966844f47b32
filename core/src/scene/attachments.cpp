#include "scene/attachments.h"

#include "scene/csv_table.h"

#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/text.h>

#include <algorithm>
#include <bit>

namespace hushfield {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view base64Digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

static_assert(std::endian::native == std::endian::little, "embedded samples are little-endian");

// A scene written on Windows may separate folders with backslashes.
fs::path attachedFile(const JsonNode& name, const fs::path& folder) {
    std::string text = name.text();
    if (text.empty()) {
        name.fail("is empty; name a file");
    }
    std::error_code ignored;
    if (!fs::exists(folder / pathFromUtf8(text), ignored)) {
        std::ranges::replace(text, '\\', '/');
    }
    fs::path path = folder / pathFromUtf8(text);
    if (fs::is_other(path, ignored)) { // reading a pipe or a device could hang the host
        name.fail(inQuotes(text) + " is a pipe or a device; name an ordinary file");
    }
    return path;
}

template <typename Read>
auto readAttached(const JsonNode& name, const fs::path& folder, Read read) {
    const fs::path path = attachedFile(name, folder);
    try {
        return read(path);
    } catch (const InputError& error) {
        name.fail(error.inFile(toUtf8(path)).what());
    }
}

Response readEmbeddedResponse(const JsonNode& node) {
    node.allowKeys({"file", "sampleRate", "channels"});
    Response response{.clip = readEmbeddedClip(node)};
    node.read("file", response.file);
    return response;
}

/// The loudspeakers of one file, or of a list of files whose channels follow one another.
std::vector<FiledLoudspeaker> openResponseFiles(const JsonNode& node, const fs::path& folder) {
    std::vector<FiledLoudspeaker> loudspeakers;
    for (const JsonNode& name : node.isList() ? node.items(limits::microphones) : std::vector{node}) {
        readAttached(name, folder, [&](const fs::path& path) {
            std::vector<FiledLoudspeaker> opened = openResponseFile(path, name.text());
            for (FiledLoudspeaker& one : opened) {
                one.read = [name, folder, read = one.read](std::size_t& samples) {
                    return readAttached(name, folder, [&](const fs::path&) { return read(samples); });
                };
            }
            if (loudspeakers.empty()) {
                loudspeakers = std::move(opened);
            } else {
                addPlaces(loudspeakers, opened);
            }
        });
    }
    if (loudspeakers.empty()) {
        node.fail("is an empty list; name a file for each microphone");
    }
    return loudspeakers;
}

} // namespace

std::vector<FiledLoudspeaker> openResponses(const JsonNode& list, const fs::path& folder) {
    std::vector<FiledLoudspeaker> loudspeakers;
    for (const JsonNode& node : list.isText() ? std::vector{list} : list.items(limits::outputs)) {
        if (node.isObject()) {
            loudspeakers.push_back({.read = [node](std::size_t&) { return readEmbeddedResponse(node); }});
        } else {
            std::ranges::move(openResponseFiles(node, folder), std::back_inserter(loudspeakers));
        }
    }
    return loudspeakers;
}

std::vector<WeightedPoint> loadShapeSamples(const fs::path& csv) {
    return namingFile(toUtf8(csv), [&] { return parseShapeCsv(readFile(csv, 2 * limits::sceneBytes)); });
}

std::vector<WeightedPoint> readShapeSamples(const JsonNode& profile, const fs::path& folder) {
    const auto embedded = profile.find("samples");
    if (!embedded) {
        return readAttached(profile.at("file"), folder, loadShapeSamples);
    }
    std::vector<WeightedPoint> samples;
    for (const JsonNode& node : embedded->items(limits::shapeSamples)) {
        const std::vector<double> row = node.numbers(4, "[x, y, z, value]");
        samples.push_back({{row[0], row[1], row[2]}, row[3]});
    }
    return samples;
}

std::vector<WeightedPoint> parseShapeCsv(std::string_view bytes) {
    const CsvTable table(bytes,
                         {{"x", Quantity::length},
                          {"y", Quantity::length},
                          {"z", Quantity::length},
                          {"value|val|weight|sigma|p", Quantity::number}},
                         {4});
    for (const char* column : {"x", "y", "z", "value"}) {
        table.require(column);
    }
    if (table.rowCount() == 0) {
        throw InputError(table.headerName(), "no samples follow the header; add rows of x, y, z and value");
    }
    if (table.rowCount() > limits::shapeSamples) {
        throw InputError("", "has " + std::to_string(table.rowCount()) + " samples, and the limit is " +
                                 std::to_string(limits::shapeSamples) + "; sample the shape more coarsely");
    }
    std::vector<WeightedPoint> samples(table.rowCount());
    for (std::size_t row = 0; row < samples.size(); ++row) {
        samples[row] = {{table.number(row, "x"), table.number(row, "y"), table.number(row, "z")},
                        table.number(row, "value")};
    }
    return samples;
}

std::string shapeToCsv(const std::vector<WeightedPoint>& samples) {
    std::string csv = "x,y,z,value\n";
    for (const auto& [position, value] : samples) {
        csv += csvLine({formatNumber(position.x), formatNumber(position.y), formatNumber(position.z),
                        formatNumber(value)});
    }
    return csv;
}

std::shared_ptr<const AudioClip> readEmbeddedClip(const JsonNode& node) {
    AudioClip clip{node.at("sampleRate").number(), {}};
    for (const JsonNode& channel : node.at("channels").items(limits::microphones)) {
        clip.channels.push_back(decodeSamples(channel));
    }
    return std::make_shared<const AudioClip>(std::move(clip));
}

JsonText channelsText(const AudioClip& clip) {
    return listText(clip.channels, [](const std::vector<float>& samples) {
        return JsonText::verbatim('"' + encodeSamples(samples) + '"'); // base64 needs no escapes
    });
}

std::vector<float> decodeSamples(const JsonNode& node) {
    std::array<int, 256> values{};
    values.fill(-1);
    for (int digit = 0; digit < 64; ++digit) {
        values[static_cast<unsigned char>(base64Digits[digit])] = digit;
    }
    std::string_view text = node.text();
    text = text.substr(0, text.find_last_not_of('=') + 1);
    const std::size_t byteCount = text.size() * 6 / 8;
    if (byteCount % sizeof(float) != 0) {
        node.fail("is damaged: the samples are cut short; restore the scene from a copy, or measure again");
    }
    std::vector<float> samples(byteCount / sizeof(float));
    auto* bytes = reinterpret_cast<unsigned char*>(samples.data());
    unsigned pending = 0;
    unsigned bits = 0;
    for (const unsigned char letter : text) {
        if (values[letter] < 0) {
            node.fail(
                "is damaged: the samples are not in base64; restore the scene from a copy, or measure again");
        }
        pending = pending << 6U | static_cast<unsigned>(values[letter]);
        bits += 6;
        if (bits >= 8) {
            bits -= 8;
            *bytes++ = static_cast<unsigned char>(pending >> bits);
        }
    }
    if (!std::ranges::all_of(samples, [](float sample) { return std::isfinite(sample); })) {
        node.fail("is damaged: a sample is not a number; restore the scene from a copy, or measure again");
    }
    return samples;
}

std::string encodeSamples(const std::vector<float>& samples) {
    std::string text;
    text.reserve(samples.size() * 16 / 3 + 4);
    unsigned pending = 0;
    unsigned bits = 0;
    for (const std::byte byte : std::as_bytes(std::span(samples))) {
        pending = pending << 8U | std::to_integer<unsigned>(byte);
        for (bits += 8; bits >= 6;) {
            text += base64Digits[(pending >> (bits -= 6)) & 63U];
        }
    }
    if (bits > 0) {
        text += base64Digits[(pending << (6 - bits)) & 63U];
    }
    text.append((4 - text.size() % 4) % 4, '=');
    return text;
}

} // namespace hushfield
