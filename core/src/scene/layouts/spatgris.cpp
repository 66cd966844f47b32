#include "scene/layouts/formats.h"
#include "scene/layouts/xml_file.h"

#include <hushfield/support/limits.h>

namespace hushfield {

namespace {

/// Version 3 has <SPEAKER_n> with a <POSITION>. Version 4 has <SPEAKER> in groups, relative to its own group.
/// In both, x is to the right, y to the front and z up, and gains are in dB.
class SpatGrisReader {
public:
    explicit SpatGrisReader(const XmlFile& xml) : file(xml) { readGroup(file.root(), {}, 0); }

    std::vector<Masker> loudspeakers;
    /// The outputs of those that SpatGRIS only routes to, so that their positions never mattered to it.
    std::string directOutputs;

private:
    void readGroup(pugi::xml_node group, Vec3 origin, int depth) {
        constexpr std::string_view numbered = "SPEAKER_";
        for (const pugi::xml_node node : group.children()) {
            const std::string_view kind = node.name();
            if (kind == "SPEAKER_GROUP" && depth < limits::nesting) {
                checkUnturned(node);
                readGroup(node, tripleIn(node), depth + 1);
            } else if (kind == "SPEAKER") {
                add(node, file.number(node, "SPEAKER_PATCH_ID"), origin + tripleIn(node));
            } else if (kind.starts_with(numbered)) {
                const pugi::xml_node place = file.child(node, "POSITION");
                add(node, parseNumber(kind.substr(numbered.size())).value_or(0),
                    {file.number(place, "X"), file.number(place, "Y"), file.number(place, "Z")});
            } else if (node.type() == pugi::node_element) {
                file.fail(node, "is not known; expected a SPEAKER or a SPEAKER_GROUP");
            }
        }
    }

    void checkUnturned(pugi::xml_node group) const {
        for (const char* angle : {"YAW", "PITCH", "ROLL"}) {
            if (file.numberOr(group, angle, 0) != 0) {
                file.fail(group, std::string("is turned by a ") + angle +
                                     ", which is not read; give its loudspeakers' own positions, or a CSV");
            }
        }
    }

    /// Such as "(0.65, -0.65, 1)".
    Vec3 tripleIn(pugi::xml_node node) const {
        std::string_view rest = trimmed(node.attribute("CARTESIAN_POSITION").value());
        rest.remove_prefix(rest.starts_with('(') ? 1 : 0);
        Vec3 point;
        for (int axis = 0; axis < 3; ++axis) {
            const std::size_t end = rest.find_first_of(",)");
            const auto value = parseNumber(rest.substr(0, end));
            if (!value || end == std::string_view::npos || (rest[end] == ')') != (axis == 2)) {
                file.fail(node, "needs a \"CARTESIAN_POSITION\" such as (0.5, 1, 0)");
            }
            point[axis] = *value;
            rest.remove_prefix(end + 1);
        }
        return point;
    }

    void add(pugi::xml_node node, double output, Vec3 position) {
        if (output < 1 || output > 1e6 || output != std::floor(output)) {
            file.fail(node, "needs a whole output number from 1");
        }
        // SpatGRIS computes in single precision, which leaves 1e-7 where 0 was meant.
        for (int axis = 0; axis < 3; ++axis) {
            position[axis] = std::round(position[axis] * 1e6) / 1e6 + 0.0;
        }
        loudspeakers.push_back({position, {}, static_cast<int>(output), {file.numberOr(node, "GAIN", 0)}});
        checkLoudspeakerCount(loudspeakers.size());
        if (node.attribute("DIRECT_OUT_ONLY").as_bool()) {
            directOutputs += (directOutputs.empty() ? "" : ", ") + formatNumber(output);
        }
    }

    const XmlFile& file;
};

} // namespace

void readSpatGrisLayout(const XmlFile& file, const LayoutReading& chosen, LayoutPreview& preview) {
    preview.format = "SpatGRIS";
    const SpatGrisReader reader(file);
    preview.layout.maskers = reader.loudspeakers;
    preview.isUnscaled = true;
    applyUnit(chosen, preview);
    if (!chosen.unit) {
        preview.layout.warnings.push_back(
            {"", "SpatGRIS positions have no unit, and 1 is read as 1 m; masking needs the true distances, "
                 "to a few millimetres, so give the size of the unit"});
    }
    if (!reader.directOutputs.empty()) {
        preview.layout.warnings.push_back(
            {"", "the direct outputs (" + reader.directOutputs +
                     ") are usually subwoofers, drawn at any place; check their positions, or remove them"});
    }
}

} // namespace hushfield
