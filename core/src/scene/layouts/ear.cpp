#include "scene/json_reader.h"
#include "scene/layouts/formats.h"

#include <hushfield/support/text.h>

#include <algorithm>
#include <span>
#include <yaml.h>

namespace hushfield {

namespace {

/// A YAML document whose errors are InputErrors that name the line.
class YamlFile {
public:
    using Node = const yaml_node_t&;

    explicit YamlFile(const std::string_view text) {
        // libyaml's time grows with the square of the nesting.
        constexpr int mostBrackets = 4096;
        if (std::ranges::count(text, '[') + std::ranges::count(text, '{') > mostBrackets) {
            throw InputError("",
                             "holds far more than a list of loudspeakers; check that it is the right file");
        }
        yaml_parser_t parser;
        if (yaml_parser_initialize(&parser) == 0) {
            throw std::bad_alloc();
        }
        const std::vector<unsigned char> bytes(text.begin(), text.end());
        yaml_parser_set_input_string(&parser, bytes.data(), bytes.size());
        const bool loaded = yaml_parser_load(&parser, &document) != 0;
        // libyaml reads one document at a time, and the next would be lost without a word.
        yaml_document_t next{};
        const bool isWhole = loaded && yaml_parser_load(&parser, &next) != 0;
        const yaml_node_t* more = isWhole ? yaml_document_get_root_node(&next) : nullptr;
        const bool hasMore = more != nullptr && more->type != YAML_SCALAR_NODE;
        const Problem fault{lineOf(hasMore ? more->start_mark : parser.problem_mark),
                            hasMore ? "a second YAML document starts here; keep the one with the loudspeakers"
                                    : std::string("not valid YAML: ") +
                                          (parser.problem != nullptr ? parser.problem : "it is too large")};
        yaml_parser_delete(&parser);
        yaml_document_delete(&next);
        if (!isWhole || hasMore) {
            yaml_document_delete(&document);
            throw InputError(fault);
        }
    }
    ~YamlFile() { yaml_document_delete(&document); }
    YamlFile(const YamlFile&) = delete;
    YamlFile& operator=(const YamlFile&) = delete;

    const yaml_node_t* root() const { return document.nodes.start == document.nodes.top ? nullptr : &at(1); }

    /// A key of the mapping's own, or else of those that it merges with "<<", the earlier first.
    const yaml_node_t* find(Node map, std::string_view key) const {
        std::vector<const yaml_node_t*> maps{&map};
        for (std::size_t i = 0; i < maps.size(); ++i) {
            if (const std::vector<const yaml_node_t*> own = valuesOf(*maps[i], key); !own.empty()) {
                if (own.size() > 1) {
                    fail(*own[1], inQuotes(key) + " is given twice; keep one");
                }
                return own.front();
            }
            auto next = maps.begin() + static_cast<std::ptrdiff_t>(i) + 1;
            for (const yaml_node_t* merge : valuesOf(*maps[i], "<<")) {
                for (const yaml_node_t* merged : items(*merge)) {
                    if (std::find(maps.begin(), next, merged) == next) { // an anchor may merge itself
                        next = maps.insert(next, merged) + 1;
                    }
                }
            }
            constexpr std::size_t mostMerges = 64;
            if (maps.size() > mostMerges) {
                fail(map, "merges too many anchors; write its keys out");
            }
        }
        return nullptr;
    }

    /// A list's entries. Anything else is a list of one.
    std::vector<const yaml_node_t*> items(Node list) const {
        if (list.type != YAML_SEQUENCE_NODE) {
            return {&list};
        }
        std::vector<const yaml_node_t*> found;
        for (const int index : std::span(list.data.sequence.items.start, list.data.sequence.items.top)) {
            found.push_back(&at(index));
        }
        return found;
    }

    double number(Node map, std::string_view key) const {
        const yaml_node_t* node = find(map, key);
        const auto value = node != nullptr ? parseNumber(textOf(*node)) : std::nullopt;
        if (!value) {
            fail(map, "a number is needed for " + inQuotes(key));
        }
        return *value;
    }

    static std::string textOf(Node node) {
        constexpr std::size_t longest = 200;
        const auto& scalar = node.data.scalar;
        return node.type == YAML_SCALAR_NODE
                   ? std::string(scalar.value, scalar.value + std::min(scalar.length, longest))
                   : "";
    }

    [[noreturn]] static void fail(Node node, const std::string& message) {
        throw InputError(lineOf(node.start_mark), message);
    }

private:
    static std::string lineOf(yaml_mark_t mark) { return "line " + std::to_string(mark.line + 1); }
    Node at(int index) const { return document.nodes.start[index - 1]; }

    std::vector<const yaml_node_t*> valuesOf(Node map, std::string_view key) const {
        std::vector<const yaml_node_t*> values;
        if (map.type == YAML_MAPPING_NODE) {
            for (const auto& pair : std::span(map.data.mapping.pairs.start, map.data.mapping.pairs.top)) {
                if (textOf(at(pair.key)) == key) {
                    values.push_back(&at(pair.value));
                }
            }
        }
        return values;
    }

    yaml_document_t document{};
};

/// The root, or its "speakers", if that lists loudspeakers.
const yaml_node_t* speakersIn(const YamlFile& file) {
    const yaml_node_t* list = file.root();
    if (list != nullptr && list->type != YAML_SEQUENCE_NODE) {
        list = file.find(*list, "speakers");
    }
    const auto isLoudspeaker = [&](const yaml_node_t* item) {
        return file.find(*item, "channel") != nullptr || file.find(*item, "position") != nullptr;
    };
    return list != nullptr && std::ranges::any_of(file.items(*list), isLoudspeaker) ? list : nullptr;
}

/// Channels count from 0, azimuths run anticlockwise from the front, and radii are in metres.
Masker earLoudspeaker(const YamlFile& file, YamlFile::Node speaker) {
    const double channel = file.number(speaker, "channel");
    if (channel < 0 || channel > 1e6 || channel != std::floor(channel)) {
        YamlFile::fail(speaker, "the channel must be a whole number from 0");
    }
    const yaml_node_t* position = file.find(speaker, "position");
    if (position == nullptr) {
        YamlFile::fail(speaker, "channel " + formatNumber(channel) +
                                    " has no position, and masking needs the true one; add position: "
                                    "{az, el, r}, or remove the entry");
    }
    const double radius = file.number(*position, "r");
    const double elevation = file.number(*position, "el");
    if (radius < 0 || std::abs(elevation) > 90) {
        YamlFile::fail(*position, "el must be from -90 to 90, and r must not be negative");
    }
    const double gain =
        file.find(speaker, "gain_linear") != nullptr ? file.number(speaker, "gain_linear") : 1;
    if (gain == 0) {
        YamlFile::fail(speaker, "a gain_linear of 0 silences the loudspeaker; raise it, or remove the entry");
    }
    const yaml_node_t* names = file.find(speaker, "names");
    const auto all = names != nullptr ? file.items(*names) : std::vector<const yaml_node_t*>{};
    return {fromSpherical(file.number(*position, "az"), elevation, radius),
            all.empty() ? "" : YamlFile::textOf(*all.front()), static_cast<int>(channel) + 1,
            wiringForGain(gain)};
}

} // namespace

YamlKind yamlKindOf(std::string_view text) {
    try {
        const YamlFile file(text);
        if (file.root() == nullptr || file.root()->type == YAML_SCALAR_NODE) {
            return YamlKind::none;
        }
        return speakersIn(file) != nullptr ? YamlKind::earLayout : YamlKind::other;
    } catch (const InputError&) {
        return YamlKind::none;
    }
}

void readEarLayout(std::string_view text, const LayoutReading& chosen, LayoutPreview& preview) {
    const YamlFile file(text);
    const yaml_node_t* list = speakersIn(file);
    if (list == nullptr) {
        refuseFormat("YAML with no list of \"speakers\" that have a \"channel\" or a \"position\"");
    }
    preview.format = "EBU ADM renderer";
    const auto speakers = file.items(*list);
    checkLoudspeakerCount(speakers.size());
    for (const yaml_node_t* speaker : speakers) {
        preview.layout.maskers.push_back(earLoudspeaker(file, *speaker));
    }
    doubtUnitRadii("r", chosen, preview);
}

} // namespace hushfield
