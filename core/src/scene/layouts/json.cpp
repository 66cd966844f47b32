#include "scene/json_reader.h"
#include "scene/layouts/formats.h"

#include <hushfield/support/limits.h>

#include <algorithm>

namespace hushfield {

namespace {

std::optional<JsonNode> findEither(const JsonNode& node, std::string_view key, std::string_view otherKey) {
    const auto first = node.find(key);
    return first ? first : node.find(otherKey);
}

Layout readSceneMaskers(const JsonNode& list) {
    Layout layout;
    for (const JsonNode& node : list.items(limits::maskers)) {
        layout.maskers.push_back(maskerFromJson(node));
    }
    int next = 1;
    for (Masker& masker : layout.maskers) {
        while (std::ranges::count(layout.maskers, next, &Masker::output) > 0) {
            ++next;
        }
        masker.output = masker.output.value_or(next);
    }
    return layout;
}

} // namespace

void readJsonLayout(std::string_view text, const LayoutReading& chosen, LayoutPreview& preview) {
    const auto document = parseJson(text);
    const JsonNode root(*document);
    if (const auto maskers = root.find("maskers")) {
        preview.format = "Hushfield scene";
        preview.layout = readSceneMaskers(*maskers);
        findCenter(preview);
        preview.isPlaced = true;
        return;
    }
    const auto group = findEither(root, "LoudspeakerLayout", "GenericLayout");
    const auto list = group ? findEither(*group, "Loudspeakers", "Elements") : std::nullopt;
    if (!list) {
        throw InputError("LoudspeakerLayout",
                         "is missing, so the file holds no loudspeaker layout; export it "
                         "again with the layout included, or give " +
                             std::string(layoutFormats));
    }
    preview.format = "IEM or SPARTA";
    Layout& layout = preview.layout;
    for (const JsonNode& node : list->items(limits::maskers)) {
        bool imaginary = false;
        node.read("IsImaginary", imaginary);
        if (imaginary) {
            continue;
        }
        const double radius = node.at("Radius").number();
        if (radius < 0) {
            node.at("Radius").fail("must not be negative");
        }
        double gain = 1;
        node.read("Gain", gain);
        if (gain == 0) {
            layout.warnings.push_back(
                {node.path() + ".Gain", "is 0, which would silence the loudspeaker; 1 is used"});
        }
        layout.maskers.push_back(
            {.position = fromSpherical(node.at("Azimuth").number(), node.at("Elevation").number(), radius),
             .output = node.at("Channel").integer(),
             .wiring = wiringForGain(gain == 0 ? 1 : gain)});
        if (*layout.maskers.back().output < 1) {
            node.at("Channel").fail("must be 1 or more");
        }
    }
    doubtUnitRadii("Radius", chosen, preview);
}

} // namespace hushfield
