#include "editor/map/map_markers.h"

#include "editor/forms/wording.h"
#include "editor/model/kept_change.h"
#include "editor/widgets/controls.h"
#include "plot/map_painter.h"

#include <hushfield/engine/audition.h>

namespace hushfield::editor {
namespace {

using MarkerKind = Item::Kind;

constexpr float markerRadius = 8;
constexpr double farOffScreen = 30000;
const juce::Colour maskerColour{0xffb9a8ff};
const juce::Colour microphoneColour{0xfff79bc3};
const juce::Colour probeColour{0xffffe27a};

juce::Point<float> pointOf(Pixel pixel) {
    return juce::Point(std::clamp(pixel.x, -farOffScreen, farOffScreen),
                       std::clamp(pixel.y, -farOffScreen, farOffScreen))
        .toFloat();
}

juce::Rectangle<float> squareAt(juce::Point<float> center, float radius) {
    return juce::Rectangle(2 * radius, 2 * radius).withCentre(center);
}

juce::Colour zoneColour(MarkerKind kind) {
    return kind == MarkerKind::kept ? keptColour : theme::text;
}

bool canDrawRing(Pixel center, double radius) {
    return radius >= 2 && radius + std::max(std::abs(center.x), std::abs(center.y)) <= farOffScreen;
}

void fillEdged(juce::Graphics& g, const juce::Path& shape, juce::Colour colour) {
    g.setColour(theme::window);
    g.strokePath(shape, juce::PathStrokeType(2.5F));
    g.setColour(colour);
    g.fillPath(shape);
}

void paintShape(juce::Graphics& g, MarkerKind kind, juce::Point<float> at, float radius, bool inPlane) {
    juce::Path shape;
    juce::Colour colour = theme::text;
    if (kind == MarkerKind::source) {
        shape.addRoundedRectangle(squareAt(at, radius), radius / 3);
    } else if (kind == MarkerKind::microphone) {
        shape.addPolygon(at, 4, radius * 0.8F);
        colour = microphoneColour;
    } else if (kind == MarkerKind::probe) {
        shape.addPolygon(at, 3, radius * 0.8F);
        colour = probeColour;
    } else if (isZone(kind)) {
        shape.addEllipse(squareAt(at, 2.5F));
        colour = zoneColour(kind);
    } else {
        shape.addEllipse(squareAt(at, radius));
        colour = kind == MarkerKind::listener ? theme::good : maskerColour;
    }
    fillEdged(g, shape, inPlane ? colour : colour.interpolatedWith(theme::window, 0.33F));
}

/// In pixels, or 0 where it would hide behind the source's marker or lie far outside the view.
float ringRadius(double metres, const Camera& camera) {
    const double radius = metres / camera.metresPerPixel;
    return radius < 2 * markerRadius || radius > camera.width ? 0 : static_cast<float>(radius);
}

float clearanceRadius(const Scene& scene, const Camera& camera) {
    const bool applies = !usesFixedMaskers(scene) && scene.design.method != Method::none;
    return applies ? ringRadius(scene.source.clearance, camera) : 0;
}

float sourceCoreRadius(const Scene& scene, const Camera& camera) {
    return ringRadius(coreRadius(scene.source.profile), camera);
}

void paintDashedRing(juce::Graphics& g, juce::Point<float> center, float radius) {
    juce::Path ring;
    ring.addEllipse(squareAt(center, radius));
    constexpr std::array dashes{3.0F, 4.0F};
    juce::PathStrokeType(1).createDashedStroke(ring, ring, dashes.data(), 2);
    g.setColour(theme::text.withAlpha(0.55F));
    g.fillPath(ring);
}

void paintSourceExtent(juce::Graphics& g, const Workspace& workspace, const Camera& camera) {
    const Scene& scene = workspace.scene();
    const Setup& setup = workspace.solution().setup;
    const Pixel center = camera.toPixel(scene.source.position);
    if (const float clearance = clearanceRadius(scene, camera); clearance > 0) {
        paintDashedRing(g, pointOf(center), clearance);
    }
    paintRing(g, center, sourceCoreRadius(scene, camera), theme::dimText, 1);
    paintRing(g, center, setup.channels.back().shellRadius / camera.metresPerPixel, maskerColour, 2);
    for (int i = 0;
         setup.sourceCount() > 1 && setup.sourceCount() <= limits::outputs && i < setup.sourceCount(); ++i) {
        const Vec3 position =
            setup.channels[i].position - setup.scene.source.position + scene.source.position;
        paintShape(g, MarkerKind::source, pointOf(camera.toPixel(position)), 2, true);
    }
}

void paintEarsAndNose(juce::Graphics& g, const Scene& scene, const Camera& camera) {
    const Head head = headOf(scene, *scene.audition);
    const double facing = toRadians(head.facingDeg);
    const Vec3 nose = head.center + 11 * camera.metresPerPixel * Vec3{std::cos(facing), std::sin(facing), 0};
    paintShape(g, MarkerKind::listener, pointOf(camera.toPixel(nose)), 3.5F, true);
    for (const Vec3 ear : head.ears) {
        paintShape(g, MarkerKind::listener, pointOf(camera.toPixel(ear)), 2.5F, true);
    }
}

/// Loudspeakers that would cover each other shrink to dots without numbers.
float loudspeakerRadius(const std::vector<Marker>& markers, const Camera& camera) {
    std::vector<Pixel> places;
    for (const Marker& marker : markers) {
        if (marker.item.kind <= MarkerKind::source) {
            places.push_back(camera.toPixel(marker.position));
        }
    }
    const auto isCrowded = [&](Pixel place) {
        return std::ranges::count_if(
                   places, [&](Pixel other) { return pixelDistance(place, other) < 1.7 * markerRadius; }) > 1;
    };
    return 3 * std::ranges::count_if(places, isCrowded) > std::ssize(places) ? 3.5F : markerRadius;
}

/// Sets tags beside markers, each where it covers no other.
class TagLayout {
public:
    explicit TagLayout(juce::Rectangle<float> area) : bounds(area) {}

    void avoid(juce::Rectangle<float> box) { taken.push_back(box); }

    void paint(juce::Graphics& g, const juce::String& text, juce::Point<float> at, float reach, bool needed,
               juce::Colour colour) {
        const auto size = tagSize(text);
        const float above = reach + 5 + size.getHeight() / 2;
        const float beside = reach + 9 + size.getWidth() / 2;
        auto box = size.withCentre(at.translated(0, -above)).constrainedWithin(bounds);
        bool free = false;
        for (const juce::Point<float> offset : {juce::Point(0.0F, -above),
                                                {0, above},
                                                {-beside, 0},
                                                {beside, 0},
                                                {0, -above - 20},
                                                {0, above + 20}}) {
            const auto tried = size.withCentre(at + offset);
            if (bounds.contains(tried) &&
                std::ranges::none_of(taken, [&](const auto& other) { return other.intersects(tried); })) {
                box = tried;
                free = true;
                break;
            }
        }
        if (bounds.contains(at) && (free || needed)) {
            paintTag(g, box.toNearestInt().toFloat(), text, colour);
            avoid(box);
        }
    }

private:
    juce::Rectangle<float> bounds;
    std::vector<juce::Rectangle<float>> taken;
};

std::string tagText(const Workspace& workspace, const Marker& marker) {
    const Item item = marker.item;
    if (item.kind == MarkerKind::listener) {
        return "Simulated listener";
    }
    if (isZone(item.kind)) {
        const auto change =
            item.kind == MarkerKind::kept ? keptChangeOf(workspace, item.index) : std::nullopt;
        return zoneName(workspace.scene(), item) +
               (change ? ": predicted level " + changeText(*change, workspace.scene()) : "");
    }
    if (item.kind == MarkerKind::microphone && workspace.measured &&
        item.index < std::ssize(workspace.measured->microphoneDb)) {
        return std::to_string(marker.number) + ": " +
               displayDb(workspace.measured->microphoneDb[item.index]) + " measured";
    }
    if (item.kind <= MarkerKind::masker) {
        const std::string name =
            item.kind == MarkerKind::masker ? workspace.scene().maskers[item.index].name : "";
        return (name.empty() ? itemName(item) : name) +
               (marker.number > 0 ? ", output " + std::to_string(marker.number) : "");
    }
    return itemName(item);
}

juce::Colour tagColour(const Workspace& workspace, Item item) {
    if (item.kind != MarkerKind::kept) {
        return theme::text;
    }
    const auto change = keptChangeOf(workspace, item.index);
    return change && passesChangeLimit(*change, workspace.scene()) ? theme::warning : keptColour;
}

bool liesInPlane(const Marker& marker, const Camera& camera) {
    const double depth = std::abs((marker.position - camera.center)[camera.depth()]);
    return depth <= marker.radius + markerRadius * camera.metresPerPixel;
}

void paintLegend(juce::Graphics& g, const Scene& scene, const std::vector<Marker>& markers,
                 const Camera& camera, bool numbered, TagLayout& tags) {
    constexpr float symbolWidth = 13;
    juce::Point<float> corner(6, 6);
    // Returns where the entry's symbol goes.
    const auto entry = [&](const juce::String& name) {
        auto box = tagSize(name).withPosition(corner).withTrimmedRight(-symbolWidth);
        if (box.getRight() > camera.width) {
            box.setPosition(6, box.getBottom() + 3);
        }
        paintTag(g, box, {}, theme::text);
        g.drawText(name, box.withTrimmedLeft(symbolWidth), juce::Justification::centred, false);
        tags.avoid(box);
        corner = box.getTopRight().translated(4, 0);
        return juce::Point(box.getX() + 10, box.getCentreY());
    };
    const auto entryIfAny = [&](const juce::String& name, bool inPlane, const auto& applies) {
        if (const auto example = std::ranges::find_if(markers, applies); example != markers.end()) {
            const MarkerKind kind = example->item.kind;
            paintShape(g, kind, entry(name), kind == MarkerKind::microphone ? 6.0F : 4.0F, inPlane);
        }
    };
    paintShape(g, MarkerKind::source, entry("Source"), 4, true);
    entryIfAny(numbered ? "Masker, with its output" : "Masker", true,
               [](const Marker& marker) { return marker.item.kind <= MarkerKind::masker; });
    entryIfAny("Microphone", true,
               [](const Marker& marker) { return marker.item.kind == MarkerKind::microphone; });
    entryIfAny("Off this plane", false, [&](const Marker& marker) { return !liesInPlane(marker, camera); });
    if (clearanceRadius(scene, camera) > 0) {
        paintDashedRing(g, entry("Clearance"), 4.5F);
    }
    if (sourceCoreRadius(scene, camera) > 0) {
        const auto at = entry("Source's core");
        paintRing(g, {at.x, at.y}, 4, theme::dimText, 1);
    }
}

void paintZone(juce::Graphics& g, const Marker& zone, const MapControl& control, bool lit, bool resizing) {
    const Camera& camera = control.camera();
    const Pixel center = camera.toPixel(zone.position);
    const double radius = std::max(zone.radius / camera.metresPerPixel, 5.0);
    paintZoneRing(g, zone.item.kind, center, radius, lit ? 2.2F : 1.4F);
    if (lit) {
        const auto handle = pointOf(control.radiusHandle(zone));
        g.setColour(zoneColour(zone.item.kind));
        g.drawLine({pointOf({center.x + radius, center.y}), handle}, 1);
        juce::Path square;
        square.addRectangle(squareAt(handle, resizing ? 4.5F : 3.0F));
        fillEdged(g, square, zoneColour(zone.item.kind));
    }
}

} // namespace

void paintRing(juce::Graphics& g, Pixel center, double radius, juce::Colour colour, float thickness) {
    if (!canDrawRing(center, radius)) {
        return;
    }
    const auto box = squareAt(pointOf(center), static_cast<float>(radius));
    g.setColour(theme::window.withAlpha(0.75F));
    g.drawEllipse(box, thickness + 2);
    g.setColour(colour);
    g.drawEllipse(box, thickness);
}

void paintZoneRing(juce::Graphics& g, Item::Kind kind, Pixel center, double radius, float thickness) {
    if (kind != MarkerKind::kept) {
        paintRing(g, center, radius, theme::text, thickness);
    } else if (canDrawRing(center, radius)) {
        paintRing(g, center, radius, theme::window, thickness);
        g.setColour(keptColour);
        g.fillPath(plot::dashedRing(squareAt(pointOf(center), static_cast<float>(radius)), thickness + 0.6F));
    }
}

void paintWalls(juce::Graphics& g, const Camera& camera, const Room& room) {
    const auto view = juce::Rectangle(camera.width, camera.height).toFloat().expanded(4);
    const auto inside =
        view.getIntersection({pointOf(camera.toPixel({})), pointOf(camera.toPixel(room.size))});
    juce::RectangleList<float> outside(view);
    outside.subtract(inside);
    g.setColour(theme::window);
    g.fillRectList(outside);
    g.setColour(theme::dimText);
    g.drawRect(inside.expanded(2), 2);
}

void paintMarkers(juce::Graphics& g, const Workspace& workspace, const MapControl& control,
                  const std::optional<Hit>& hovered) {
    const Camera& camera = control.camera();
    const std::vector<Marker> markers = workspace.markers();
    const auto selected = workspace.selectedMarker();
    const auto isSelected = [&](const Marker& marker) { return selected && selected->item == marker.item; };
    const auto isLit = [&](const Marker& marker) {
        return isSelected(marker) || (hovered && hovered->item == marker.item);
    };
    const float speakerRadius = loudspeakerRadius(markers, camera);
    const auto radiusOf = [&](const Marker& marker) {
        if (isZone(marker.item.kind)) {
            return static_cast<float>(std::clamp(marker.radius / camera.metresPerPixel, 5.0, farOffScreen));
        }
        return marker.item.kind <= MarkerKind::source && !isLit(marker) ? speakerRadius : markerRadius;
    };
    TagLayout tags(juce::Rectangle(camera.width, camera.height).toFloat());

    paintSourceExtent(g, workspace, camera);
    paintLegend(g, workspace.scene(), markers, camera, speakerRadius == markerRadius, tags);
    for (const Marker& marker : markers) {
        const MarkerKind kind = marker.item.kind;
        const Pixel pixel = camera.toPixel(marker.position);
        const float radius = radiusOf(marker);
        if (isZone(kind)) {
            paintZone(g, marker, control, isLit(marker), hovered == Hit{marker.item, true});
        } else if (isLit(marker)) {
            paintRing(g, pixel, radius + 4, isSelected(marker) ? theme::text : theme::dimText, 1.5F);
        }
        if (kind == MarkerKind::listener) {
            paintEarsAndNose(g, workspace.scene(), camera);
        }
        paintShape(g, kind, pointOf(pixel), radius, liesInPlane(marker, camera));
        if (kind <= MarkerKind::source && marker.number > 0 && radius == markerRadius) {
            g.setColour(theme::window);
            g.setFont(theme::boldFont(11.5F));
            g.drawText(juce::String(marker.number), squareAt(pointOf(pixel), 12),
                       juce::Justification::centred, false);
        }
        tags.avoid(squareAt(pointOf(pixel), std::min(radius, markerRadius)));
    }

    for (const bool lit : {true, false}) {
        for (const Marker& marker : markers) {
            const MarkerKind kind = marker.item.kind;
            const bool named =
                kind == MarkerKind::microphone ? workspace.measured.has_value() : kind >= MarkerKind::source;
            if (isLit(marker) == lit && (lit || named)) {
                tags.paint(g, tagText(workspace, marker), pointOf(camera.toPixel(marker.position)),
                           radiusOf(marker) + 2, lit || kind == MarkerKind::kept,
                           tagColour(workspace, marker.item));
            }
        }
    }
}

} // namespace hushfield::editor
