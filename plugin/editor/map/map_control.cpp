#include "editor/map/map_control.h"

#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

constexpr double grabReach = 11;
constexpr double edgeReach = 5;
constexpr double nearestHandle = 22;
// A click that wobbles by less than this moves nothing.
constexpr double dragThreshold = 3;

} // namespace

void MapControl::resize(double width, double height) {
    view.width = std::max(width, 1.0);
    view.height = std::max(height, 1.0);
    frame(framed);
}

void MapControl::setPlane(Plane plane) {
    view.plane = plane;
    frame(framed == Framing::free ? Framing::whole : framed);
}

void MapControl::frame(Framing framing) {
    framed = framing;
    if (framed != Framing::free) {
        view.fit(framedBox(), framesRoom());
    }
}

void MapControl::zoom(Pixel fixed, double factor) {
    if (!grab) {
        framed = Framing::free;
        view.zoom(fixed, factor);
    }
}

std::optional<Marker> MapControl::shownZone() const {
    if (const auto selected = workspace.selectedMarker();
        selected && selected->item.kind == Item::Kind::kept) {
        return selected;
    }
    const auto target = workspace.shownTarget();
    return target ? std::optional(Marker{{Item::Kind::target}, target->center, target->radius})
                  : std::nullopt;
}

bool MapControl::framesRoom() const {
    return workspace.scene().room && framed == Framing::whole;
}

Box MapControl::framedBox() const {
    const Scene& scene = workspace.scene();
    Box box;
    if (const auto zone = shownZone(); zone && framed == Framing::closeUp) {
        const double wavelength =
            workspace.solution().setup.speed / leadingFrequency(workspace.solution().setup.scene.signal);
        box.include(zone->position, zone->radius > 0 ? 1.6 * zone->radius : wavelength / 4);
        return box;
    }
    box.include(scene.source.position, coreRadius(scene.source.profile));
    for (const Marker& marker : workspace.markers()) {
        box.include(marker.position, marker.radius);
    }
    box.include(scene.source.position, workspace.solution().setup.channels.back().shellRadius);
    if (scene.room) {
        box.include({});
        box.include(scene.room->size);
    }
    return box;
}

void MapControl::update() {
    if (std::exchange(opensSeen, workspace.document.openCount()) != workspace.document.openCount()) {
        framed = Framing::whole;
        settling = true;
    }
    const auto zone = shownZone();
    view.center[view.depth()] = (zone ? zone->position : workspace.scene().source.position)[view.depth()];
    if (grab || workspace.document.inGesture() || framed == Framing::free) {
        return;
    }
    const Box box = framedBox();
    Camera fitted = view;
    fitted.fit(box, framesRoom());
    const bool tooSmall = view.metresPerPixel > 3 * fitted.metresPerPixel && !workspace.document.isStale();
    if (settling || tooSmall || !view.shows(box)) {
        view = fitted;
    }
    settling = settling && workspace.status().solving;
}

Pixel MapControl::radiusHandle(const Marker& zone) const {
    const Pixel center = view.toPixel(zone.position);
    return {center.x + std::max(zone.radius / view.metresPerPixel, nearestHandle), center.y};
}

Vec3 MapControl::placeAt(Pixel pixel) const {
    Vec3 point = view.toPoint(pixel);
    for (const int axis : {view.across(), view.up()}) {
        point[axis] = view.rounded(point[axis]);
    }
    return point;
}

std::optional<Hit> MapControl::hitTest(Pixel pixel) const {
    const std::vector<Marker> markers = workspace.markers();
    const auto selected = workspace.selectedMarker();
    std::optional<Hit> hit;
    double nearest = grabReach;
    for (const Marker& marker : markers) {
        if (const double gap = pixelDistance(pixel, view.toPixel(marker.position)); gap <= nearest) {
            nearest = gap;
            hit = Hit{marker.item};
        }
    }
    // In a stack of markers, the keyboard's choice can be dragged.
    if (hit && selected && !isZone(selected->item.kind) &&
        pixelDistance(pixel, view.toPixel(selected->position)) <= nearest) {
        hit = Hit{selected->item};
    }
    for (const Marker& marker : markers) {
        if (hit || !isZone(marker.item.kind)) {
            continue;
        }
        const double radius = marker.radius / view.metresPerPixel;
        const double gap = pixelDistance(pixel, view.toPixel(marker.position));
        if (pixelDistance(pixel, radiusHandle(marker)) <= edgeReach + 2 ||
            (radius >= nearestHandle && std::abs(gap - radius) <= edgeReach)) {
            hit = Hit{marker.item, true};
        } else if (gap <= radius) {
            hit = Hit{marker.item};
        }
    }
    return hit;
}

void MapControl::press(Pixel pixel) {
    release();
    grab = Grab{pixel, pixel, hitTest(pixel)};
    workspace.offersToFixMaskers = false;
    if (grab->hit) {
        workspace.select(grab->hit->item);
        grab->marker = workspace.selectedMarker().value_or(Marker{});
        workspace.document.beginGesture();
    }
}

void MapControl::drag(Pixel pixel, bool straight) {
    if (!grab || (!grab->moved && pixelDistance(pixel, grab->start) < dragThreshold)) {
        return;
    }
    grab->moved = true;
    if (!grab->hit) {
        framed = Framing::free;
        view.pan(pixel.x - grab->last.x, pixel.y - grab->last.y);
    } else if (grab->hit->radius) {
        dragRadius(pixel);
    } else {
        const Vec3 shift = view.toPoint(pixel) - view.toPoint(grab->start);
        const int mainAxis =
            std::abs(shift[view.across()]) >= std::abs(shift[view.up()]) ? view.across() : view.up();
        Vec3 position = grab->marker.position;
        for (const int axis : {view.across(), view.up()}) {
            // A coordinate that the pointer does not change keeps all its digits.
            if (shift[axis] != 0 && (!straight || axis == mainAxis)) {
                position[axis] = view.rounded(position[axis] + shift[axis]);
            }
        }
        workspace.move(grab->hit->item, position);
    }
    grab->last = pixel;
}

void MapControl::dragRadius(Pixel pixel) {
    const Pixel center = view.toPixel(grab->marker.position);
    const double growth =
        (pixelDistance(pixel, center) - pixelDistance(grab->start, center)) * view.metresPerPixel;
    const double radius = std::max(0.0, view.rounded(grab->marker.radius + growth));
    const Item zone = grab->hit->item;
    workspace.edit("Resize " + lowercase(kindName(zone.kind)),
                   [&](Scene& scene) { resizeItem(scene, zone, radius); });
}

void MapControl::release() {
    if (grab && !grab->hit && !grab->moved) {
        workspace.select(std::nullopt);
    }
    grab.reset();
    workspace.document.endGesture();
}

void MapControl::nudge(double right, double up) {
    const auto marker = workspace.selectedMarker();
    if (!marker) {
        constexpr double panStep = 20;
        framed = Framing::free;
        view.pan(-right * panStep, up * panStep);
        return;
    }
    const double step = std::pow(10.0, std::round(std::log10(2 * view.metresPerPixel)));
    Vec3 position = marker->position;
    for (const auto& [axis, steps] : {std::pair(view.across(), right), std::pair(view.up(), up)}) {
        if (steps != 0) {
            position[axis] = tidy(position[axis] + steps * step);
        }
    }
    workspace.document.beginGesture();
    workspace.move(marker->item, position);
}

void MapControl::selectNext(int step) {
    const std::vector<Marker> markers = workspace.markers();
    const auto selected = workspace.selectedMarker();
    const auto count = std::ssize(markers);
    const Item from = selected ? selected->item : Item{Item::Kind::source};
    const auto place = std::ranges::find(markers, from, &Marker::item) - markers.begin();
    workspace.select(markers[(place + step + count) % count].item);
}

} // namespace hushfield::editor
