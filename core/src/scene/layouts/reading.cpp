#include "scene/foreign_files.h"
#include "scene/layouts/formats.h"
#include "scene/layouts/xml_file.h"

#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/text.h>
#include <hushfield/support/units.h>

#include <hushfield/scene/validate.h>

namespace hushfield {

namespace {

// Whatever is imported must be fit for a scene, so it passes the scene's own checks.
void checkLayout(const std::vector<Masker>& maskers) {
    if (maskers.empty()) {
        throw InputError("", "holds no loudspeakers; check that it is the right file");
    }
    const auto twin = std::ranges::adjacent_find(maskers, {}, &Masker::output);
    if (twin != maskers.end()) {
        throw InputError("", "two loudspeakers are on output " + std::to_string(*twin->output) +
                                 "; give each its own");
    }
    validate(Scene{.targets = {{{1, 0, 0}, 0}}, .maskers = maskers});
}

void readXmlLayout(std::string_view text, const LayoutReading& chosen, LayoutPreview& preview) {
    const XmlFile file(text);
    const std::string_view root = file.root().name();
    if (root == "asdf") {
        readAsdfLayout(file, preview);
    } else if (root == "SPEAKER_SETUP") {
        readSpatGrisLayout(file, chosen, preview);
    } else if (root == "SpeakerSetup") {
        throw InputError("", "is a speaker setup of SpatGRIS 2 or ServerGRIS, which is not read; open it in "
                             "SpatGRIS 3 or later, and save it again");
    } else if (root == "Workbook" || root == "office:document") {
        throw InputError("", "is a workbook in XML, which is not read; save the sheet as CSV");
    } else {
        refuseFormat(root.starts_with("SPAT_GRIS") ? "a SpatGRIS project, without its speaker setup"
                                                   : "XML that starts with the element " + inQuotes(root));
    }
}

bool hasLineStarting(const std::string& text, std::initializer_list<std::string_view> starts) {
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t end = std::min(text.find('\n', at), text.size());
        const std::string_view line = trimmed(std::string_view(text).substr(at, end - at));
        if (std::ranges::any_of(starts, [&](std::string_view start) { return line.starts_with(start); })) {
            return true;
        }
        at = end + 1;
    }
    return false;
}

void readAnyLayout(std::string_view bytes, const LayoutReading& chosen, LayoutPreview& preview) {
    refuseBinaryFile(bytes, layoutFormats);
    const std::string text = decodeText(bytes);
    const std::string_view start = trimmed(text);
    if (start.empty()) {
        throw InputError("", "is empty, so it holds no loudspeakers; export it again");
    }
    // In flow style, the EBU's list looks like JSON.
    const YamlKind yaml = yamlKindOf(text);
    const bool isJson = start.starts_with('{') || start.starts_with("//") || start.starts_with("/*");
    if (yaml != YamlKind::earLayout && isJson) {
        readJsonLayout(text, chosen, preview);
    } else if (yaml != YamlKind::earLayout && start.starts_with('<')) {
        readXmlLayout(text, chosen, preview);
    } else if (yaml == YamlKind::earLayout || yaml == YamlKind::other ||
               hasLineStarting(text, {"- {", "[{", "- channel:", "- names:", "- position:", "channel: ",
                                      "speakers: [", "screen:", "%YAML"})) {
        readEarLayout(text, chosen, preview); // or says what is wrong with it
    } else if (hasLineStarting(text, {"add_spkr"})) {
        refuseFormat("an AmbDec preset");
    } else if (hasLineStarting(text, {"#DECODERMATRIX"})) {
        refuseFormat("an ambiX decoder preset");
    } else {
        readCsvLayout(text, chosen, preview);
    }
}

void addLayoutWarnings(Layout& layout) {
    const std::vector<Masker>& maskers = layout.maskers;
    for (auto one = maskers.begin(); one != maskers.end(); ++one) {
        if (const auto twin = std::ranges::find(maskers.begin(), one, one->position, &Masker::position);
            twin != one) {
            layout.warnings.push_back({"", "the loudspeakers on outputs " + std::to_string(*twin->output) +
                                               " and " + std::to_string(*one->output) +
                                               " are in one place; give each its true position"});
            break;
        }
    }
    if (maskers.size() > limits::outputs || *maskers.back().output > limits::outputs) {
        layout.warnings.push_back(
            {"", "this takes more than the " + std::to_string(limits::outputs) +
                     " outputs that can be played; remove some loudspeakers to play it"});
    }
}

} // namespace

void refuseFormat(const std::string& name) {
    throw InputError("", "is " + name + ", which is not read; give " + std::string(layoutFormats));
}

void checkLoudspeakerCount(std::size_t count) {
    if (count > limits::maskers) {
        throw InputError("", "has more than the limit of " + std::to_string(limits::maskers) +
                                 " loudspeakers; remove some");
    }
}

void applyUnit(const LayoutReading& chosen, LayoutPreview& preview) {
    const double unit = preview.reading.unit.emplace(chosen.unit.value_or(1));
    if (!(unit > 0)) {
        throw InputError("", "the unit must be a length above 0");
    }
    for (Masker& masker : preview.layout.maskers) {
        masker.position = unit == 1 ? masker.position : roundedPosition(unit * masker.position);
    }
}

void doubtUnitRadii(const std::string& field, const LayoutReading& chosen, LayoutPreview& preview) {
    preview.isUnscaled = std::ranges::all_of(preview.layout.maskers, [](const Masker& masker) {
        return std::abs(length(masker.position) - 1) < 1e-9;
    });
    if (!preview.isUnscaled) {
        return;
    }
    applyUnit(chosen, preview);
    if (!chosen.unit) {
        preview.layout.warnings.push_back({field,
                                           "is 1.0 for every loudspeaker, which is usually a placeholder; "
                                           "masking needs the true distances, to a few millimetres"});
    }
}

void findCenter(LayoutPreview& preview) {
    const std::vector<Masker>& maskers = preview.layout.maskers;
    if (maskers.empty()) {
        return;
    }
    Vec3 low;
    Vec3 middle;
    for (int axis = 0; axis < 3; ++axis) {
        const auto [least, most] =
            std::ranges::minmax(maskers, {}, [axis](const Masker& masker) { return masker.position[axis]; });
        low[axis] = least.position[axis];
        middle[axis] = (least.position[axis] + most.position[axis]) / 2;
    }
    constexpr double wellAboveTheEars = 0.5;
    preview.isPlaced = low.x > 0 && low.y > 0 && low.z >= 0;
    preview.center =
        roundedPosition(preview.isPlaced ? middle : Vec3{0, 0, low.z >= wellAboveTheEars ? middle.z : 0});
}

Wiring wiringForGain(double gain) {
    return {.gainDb = toDb(std::abs(gain)), .invert = gain < 0};
}

LayoutPreview previewLayout(std::string_view bytes, const LayoutReading& chosen) {
    LayoutPreview preview;
    try {
        readAnyLayout(bytes, chosen, preview);
        std::ranges::stable_sort(preview.layout.maskers, {}, &Masker::output);
        checkLayout(preview.layout.maskers);
        addLayoutWarnings(preview.layout);
    } catch (const InputError& error) {
        preview.layout = {};
        preview.refusal = error.problem();
    }
    return preview;
}

Layout parseLayout(std::string_view bytes) {
    const LayoutPreview preview = previewLayout(bytes);
    if (preview.refusal) {
        throw InputError(*preview.refusal);
    }
    return preview.layout;
}

Layout loadLayout(const std::filesystem::path& file) {
    Layout layout = namingFile(toUtf8(file), [&] { return parseLayout(readFile(file, limits::sceneBytes)); });
    for (Problem& warning : layout.warnings) {
        warning.file = toUtf8(file);
    }
    return layout;
}

} // namespace hushfield
