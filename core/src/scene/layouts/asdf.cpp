#include "scene/layouts/formats.h"
#include "scene/layouts/xml_file.h"

#include <hushfield/support/limits.h>
#include <hushfield/support/units.h>

namespace hushfield {

namespace {

class AsdfReader {
public:
    explicit AsdfReader(const XmlFile& xml) : file(xml) {}

    Layout read() {
        const pugi::xml_node setup = file.root().child("reproduction_setup");
        if (!setup) {
            throw InputError("reproduction_setup",
                             "is missing, so the file holds no loudspeaker layout; give " +
                                 std::string(layoutFormats));
        }
        for (const pugi::xml_node node : setup.children()) {
            readElement(node);
        }
        return layout;
    }

private:
    void readElement(pugi::xml_node node) {
        const std::string_view kind = node.name();
        if (kind == "loudspeaker") {
            add(node, positionIn(node), node.attribute("name").value());
        } else if (kind == "linear_array") {
            addArray(node, linePositions(node));
        } else if (kind == "circular_array") {
            addArray(node, arcPositions(node));
        } else if (kind == "skip") {
            nextOutput += node.attribute("number") ? countOf(node) : 1;
        } else if (node.type() == pugi::node_element) {
            file.fail(node, "is not known; expected loudspeaker, linear_array, circular_array or skip");
        }
    }

    std::vector<Vec3> linePositions(pugi::xml_node array) const {
        std::vector<Vec3> positions(countOf(array));
        const Vec3 first = positionIn(file.child(array, "first"));
        const bool toLast = !array.child("second");
        const Vec3 span = positionIn(file.child(array, toLast ? "last" : "second")) - first;
        const double steps = toLast ? std::max(1.0, static_cast<double>(positions.size()) - 1) : 1;
        for (std::size_t i = 0; i < positions.size(); ++i) {
            positions[i] = first + static_cast<double>(i) * span / steps;
        }
        return positions;
    }

    std::vector<Vec3> arcPositions(pugi::xml_node array) const {
        std::vector<Vec3> positions(countOf(array));
        const auto count = static_cast<double>(positions.size());
        const Vec3 center = array.child("center") ? positionIn(array.child("center")) : Vec3{};
        const Vec3 arm = positionIn(file.child(array, "first")) - center;
        double step = 360 / count;
        if (const pugi::xml_node second = array.child("second")) {
            step = file.number(file.child(second, "angle"), "azimuth");
        } else if (const pugi::xml_node last = array.child("last")) {
            step = file.number(file.child(last, "angle"), "azimuth") / std::max(1.0, count - 1);
        }
        const double start = toDegrees(std::atan2(arm.y, arm.x));
        for (std::size_t i = 0; i < positions.size(); ++i) {
            positions[i] = center + Vec3{0, 0, arm.z} +
                           fromSpherical(start + static_cast<double>(i) * step, 0, std::hypot(arm.x, arm.y));
        }
        return positions;
    }

    void addArray(pugi::xml_node array, const std::vector<Vec3>& positions) {
        const std::string name = array.attribute("name").value();
        for (std::size_t i = 0; i < positions.size(); ++i) {
            add(array, positions[i], name.empty() ? "" : name.substr(0, 200) + ' ' + std::to_string(i + 1));
        }
    }

    void add(pugi::xml_node node, Vec3 position, const std::string& name) {
        if (layout.maskers.size() == limits::maskers) {
            file.fail(node, "takes the layout past the limit of " + std::to_string(limits::maskers) +
                                " loudspeakers; remove some");
        }
        Wiring wiring = wiringForGain(file.numberOr(node, "weight", 1));
        wiring.delay = file.numberOr(node, "delay", 0);
        layout.maskers.push_back({position, name, nextOutput++, wiring});
    }

    Vec3 positionIn(pugi::xml_node parent) const {
        const pugi::xml_node position = file.child(parent, "position");
        return {file.number(position, "x"), file.number(position, "y"), file.numberOr(position, "z", 0)};
    }

    int countOf(pugi::xml_node node) const {
        const double count = file.number(node, "number");
        if (count < 1 || count > limits::maskers || count != std::floor(count)) {
            file.fail(node,
                      "needs a whole \"number\" from 1 to the limit of " + std::to_string(limits::maskers));
        }
        return static_cast<int>(count);
    }

    const XmlFile& file;
    Layout layout;
    int nextOutput = 1;
};

} // namespace

void readAsdfLayout(const XmlFile& file, LayoutPreview& preview) {
    preview.format = "SSR ASDF";
    preview.layout = AsdfReader(file).read();
    findCenter(preview);
}

} // namespace hushfield
