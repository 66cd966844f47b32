#include "editor/map/map_view.h"

#include "editor/forms/wording.h"
#include "editor/map/map_markers.h"
#include "editor/widgets/controls.h"
#include "support/fonts.h"

namespace hushfield::editor {
namespace {

// A map that is behind for less than this is simply following a drag.
constexpr std::chrono::milliseconds staleAfter{300};
constexpr int titleHeight = 20;
constexpr int insetMargin = 6;

/// Deep enough to show the target's silence, and the same at any zoom.
plot::ColourScale scaleForDepth(double residualDb) {
    const double step = residualDb < -70 ? 20 : 10;
    return {MapQuantity::residual, std::clamp(step * std::floor((residualDb - 12) / step), -160.0, -30.0),
            step, step, true};
}

std::string percentText(int percent) {
    return percent > 0 ? " " + std::to_string(percent) + " %" : "";
}

void paintShortfall(juce::Graphics& g, juce::Rectangle<float> area, const std::string& text) {
    paintTag(g, tagSize(text).withCentre({area.getCentreX(), area.getBottom() - 14}), text, theme::warning);
}

} // namespace

MapView::MapView(Workspace& edited) : control(edited), workspace(edited) {
    setOpaque(true);
    setWantsKeyboardFocus(true);
    setComponentID("map");
    theme::describe(*this, "Field map",
                    "Page Up and Page Down select an item, the arrow keys move it, and Delete removes it.");
    addButton(*this, lock, "Lock", "Keep these colours for other designs and scenes, to compare them.",
              [this] { lockScale(lock.getToggleState()); });
    lock.setTitle("Lock the colour scale");
    lock.setClickingTogglesState(true);
    lock.setColour(juce::TextButton::buttonOnColourId, theme::accent);
    lock.setColour(juce::TextButton::textColourOnId, theme::window);
}

void MapView::lockScale(bool locked) {
    const RenderedMap* map = shownMap();
    auto& scale = lockedScales.at(static_cast<std::size_t>(shownQuantity()));
    scale.reset();
    if (locked && map != nullptr && map->picture.scale.quantity == shownQuantity()) {
        scale = map->picture.scale;
    }
}

MapState MapView::StateDelay::shown(MapState state, bool following) {
    const auto now = Clock::now();
    if (state != MapState::stale || following) {
        currentAt = now;
    }
    if (state == MapState::finished || state == MapState::coarse) {
        finishedAt = now;
        return state;
    }
    if (now - currentAt > staleAfter) {
        return MapState::stale;
    }
    return now - finishedAt > staleAfter ? MapState::sharpening : MapState::finished;
}

bool MapView::hasField() const {
    return !workspace.solution().setup.scene.measurement;
}

MapQuantity MapView::shownQuantity() const {
    const Solution& solution = workspace.solution();
    const bool hasResidual = solution.setup.maskerCount() > 0 && !solution.worst.selfMasking;
    return quantity == MapQuantity::residual && !hasResidual ? MapQuantity::level : quantity;
}

MapOrder MapView::orderFor(const Camera& camera) const {
    const Controls& now = workspace.scene().controls;
    const auto pixels = [&](double length) { return std::max(2, juce::roundToInt(length * density)); };
    return {workspace.status().solution,
            {camera.window(), pixels(camera.width), pixels(camera.height), shownQuantity()},
            {.masking = now.masking,
             .maskerGainDb = now.maskerGainDb,
             .maskerPhaseDeg = now.maskerPhaseDeg,
             .mute = now.mute,
             .solo = now.solo},
            lockedScales.at(static_cast<std::size_t>(shownQuantity())).value_or(residualScale)};
}

bool MapView::update() {
    control.update();
    const bool dragging = pressed || workspace.document.inGesture();
    if (!dragging) {
        residualScale = scaleForDepth(leadingResidualDb(workspace.solution()));
    }
    bool fresh = false;
    if (hasField() && isVisible()) {
        fresh = renderer.update(orderFor(control.camera()), dragging);
    } else {
        fresh = renderer.latest().has_value();
        renderer.clear();
    }
    const juce::Rectangle<int> inset = dragging ? shown.inset : insetArea();
    // In a drag, the close-up takes its turn after each of the map's pictures.
    const bool isInsetsTurn = fresh || !dragging || !renderer.isBehind();
    bool insetIsFresh = false;
    if (inset.isEmpty() || inset != shown.inset) {
        insetRenderer.clear();
    } else if (isInsetsTurn && insetRenderer.update(orderFor(insetCamera()), dragging)) {
        insetIsFresh = true;
        repaint(inset.expanded(2) + layout.area.getPosition().toInt());
    }

    const bool isLocked = lockedScales.at(static_cast<std::size_t>(shownQuantity())).has_value();
    lock.setVisible(shownMap() != nullptr);
    lock.setToggleState(isLocked, juce::dontSendNotification);
    lock.setButtonText(isLocked ? "Locked" : "Lock");

    const MapState state =
        delay.shown(workspace.document.isStale() ? MapState::stale : renderer.state(), fresh && dragging);
    // The close-up fills its box wherever it was taken, so one of another place is as wrong as an old one.
    const auto& closeUp = insetRenderer.latest();
    const bool isElsewhere = closeUp && closeUp->order.request.window != insetCamera().window();
    const MapState insetState =
        insetDelay.shown(isElsewhere ? MapState::stale : insetRenderer.state(), insetIsFresh && dragging);
    const bool isAwaited =
        state != MapState::finished && renderer.isBehind() && !workspace.document.isStale();
    const auto selected = workspace.selectedMarker();
    Look look{workspace.scene(),
              control.camera().window(),
              selected ? std::optional(selected->item) : std::nullopt,
              hovered,
              workspace.plot == PlotKind::time ? std::optional(workspace.probe().position) : std::nullopt,
              workspace.measured,
              inset,
              workspace.document.problem() ? MapState::stale : state,
              insetState,
              workspace.status().solution,
              !workspace.document.isStale(),
              isAwaited ? static_cast<int>(100 * renderer.progress()) : 0};
    repaintIfChanged(*this, shown, std::move(look));
    if (fresh) {
        repaint();
    }
    return renderer.isBehind();
}

/// The first corner that covers no marker, while the zone is too small to see into.
juce::Rectangle<int> MapView::insetArea() const {
    constexpr double largeEnough = 14;
    const Camera& camera = control.camera();
    const auto zone = control.shownZone();
    const RenderedMap* map = shownMap();
    if (map == nullptr || map->map->quantity != MapQuantity::residual || !zone || zone->radius == 0 ||
        zone->radius > largeEnough * camera.metresPerPixel) {
        return {};
    }
    const auto area = layout.area.toNearestInt().withZeroOrigin().reduced(insetMargin);
    const int side = std::clamp(area.getHeight() * 2 / 5, 80, 150);
    const auto square = area.withSize(side, side);
    const std::vector<Marker> markers = workspace.markers();
    for (const auto corner : {square.withRightX(area.getRight()).withBottomY(area.getBottom()),
                              square.withRightX(area.getRight()), square.withBottomY(area.getBottom())}) {
        const auto isCovered = [&](const Marker& marker) {
            const Pixel pixel = camera.toPixel(marker.position);
            const double reach = std::min(marker.radius / camera.metresPerPixel, largeEnough) + 6;
            return corner.toDouble().expanded(reach).contains(pixel.x, pixel.y);
        };
        if (area.contains(corner) && std::ranges::none_of(markers, isCovered)) {
            return corner;
        }
    }
    return {};
}

Camera MapView::insetCamera() const {
    const Marker zone = control.shownZone().value_or(Marker{});
    const double side = shown.inset.getWidth();
    return {control.camera().plane, zone.position, std::max(4 * zone.radius, 1e-4) / side, side, side};
}

const RenderedMap* MapView::shownMap() const {
    return renderer.latest() && renderer.latest()->map ? &*renderer.latest() : nullptr;
}

std::string MapView::title() const {
    if (!hasField()) {
        return "Layout only: a measured field is known at its microphones alone";
    }
    if (const RenderedMap* map = shownMap()) {
        return titleOf(*map->map, map->order);
    }
    return renderer.latest() ? renderer.latest()->failure
                             : "Calculating the field\u2026" + percentText(shown.percent);
}

juce::Point<float> MapView::placeOf(Vec3 point) const {
    const Pixel pixel = control.camera().toPixel(point);
    return layout.area.getPosition() + juce::Point(pixel.x, pixel.y).toFloat();
}

std::string MapView::readout() const {
    if (!pointer) {
        return {};
    }
    const bool inInset = shown.inset.toDouble().contains(pointer->x, pointer->y);
    const Camera camera = inInset ? insetCamera() : control.camera();
    const Vec3 point = camera.toPoint(
        inInset ? Pixel{pointer->x - shown.inset.getX(), pointer->y - shown.inset.getY()} : *pointer);
    const int decimals = std::max(0, -juce::roundToInt(std::log10(camera.precision())));
    std::string text;
    for (const int axis : {camera.across(), camera.up()}) {
        text += std::string(1, "xyz"[axis]) + " " + displayNumber(point[axis], decimals) + " m   ";
    }
    const auto& rendered = (inInset ? insetRenderer : renderer).latest();
    const bool isStale = looksStale() || (inInset && shown.insetState == MapState::stale);
    const auto& room = workspace.scene().room;
    const auto isOutside = [&](int axis) {
        return room && (point[axis] < 0 || point[axis] > room->size[axis]);
    };
    if (rendered && rendered->map && !isStale && !isOutside(camera.across()) && !isOutside(camera.up())) {
        const FieldMap& map = *rendered->map;
        if (const auto cell = map.cellAt(point[map.window.across], point[map.window.up])) {
            text += map.db.empty() ? "amplitude " + displayNumber(std::abs(map.phasors[*cell]), 3)
                                   : displayDb(map.db[*cell]);
        }
    }
    return text;
}

void MapView::resized() {
    layout = plot::layOutMap(getLocalBounds().withTrimmedTop(titleHeight).toFloat(), plotStyle(), false);
    layout.area = layout.area.toNearestInt().toFloat();
    constexpr int lockWidth = 58;
    lock.setBounds(juce::roundToInt(layout.colourBar.getX()) - 2,
                   juce::roundToInt(layout.area.getBottom()) + 12, lockWidth, 22);
    control.resize(layout.area.getWidth(), layout.area.getHeight());
}

void MapView::paint(juce::Graphics& g) {
    density = std::clamp(g.getInternalContext().getPhysicalPixelScaleFactor(), 1.0F, 3.0F);
    g.fillAll(theme::window);
    const plot::PlotStyle style = plotStyle();
    const Camera& camera = control.camera();
    const plot::PlotFrame frame = plot::frameOf(camera.window(), layout.area);

    auto line = layout.area.withY(2)
                    .withHeight(titleHeight)
                    .withRight(static_cast<float>(getWidth() - theme::margin));
    const juce::String value = juce::String(readout()).trim();
    g.setFont(theme::font(theme::smallSize));
    g.setColour(theme::text);
    g.drawText(value, line.removeFromRight(textWidth(g.getCurrentFont(), value) + 8),
               juce::Justification::centredRight);
    g.setColour(theme::dimText);
    g.drawText(title(), line, juce::Justification::centredLeft);

    const RenderedMap* map = shownMap();
    if (map != nullptr && map->picture.window.across == camera.across() &&
        map->picture.window.up == camera.up()) {
        plot::paintPicture(g, frame, map->picture);
        plot::paintColourBar(g, layout.colourBar, map->picture.scale, style);
    } else {
        plot::paintGrid(g, frame, style);
    }
    plot::paintMapRulers(g, frame, camera.window(), style);

    g.reduceClipRegion(layout.area.toNearestInt());
    g.setOrigin(layout.area.getPosition().toInt());
    if (workspace.scene().room) {
        paintWalls(g, camera, *workspace.scene().room);
    }
    paintInset(g);
    // A stale map's veil stays below the markers, which show the new scene.
    const bool stale = looksStale();
    if (stale) {
        paintState(g);
    }
    paintMarkers(g, workspace, control, hovered);
    if (!stale) {
        paintState(g);
    }
    if (hasKeyboardFocus(false)) {
        g.setColour(theme::accent.withAlpha(0.7F));
        g.drawRect(layout.area.withZeroOrigin(), 1);
    }
}

void MapView::paintState(juce::Graphics& g) const {
    const auto area = layout.area.withZeroOrigin();
    if (looksStale()) {
        paintStale(g, area,
                   workspace.document.problem() ? std::string("Out of date: the scene has a problem")
                                                : "Out of date: calculating" + percentText(shown.percent));
    } else if (shown.state != MapState::finished && shownMap() != nullptr) {
        paintShortfall(g, area,
                       shown.state == MapState::coarse ? "Coarse: an export has the full detail"
                                                       : "Sharpening\u2026");
    }
}

void MapView::paintInset(juce::Graphics& g) const {
    const auto& rendered = insetRenderer.latest();
    if (shown.inset.isEmpty() || !rendered || !rendered->map) {
        return;
    }
    const auto box = shown.inset.toFloat();
    g.setColour(theme::window);
    g.fillRect(box.expanded(2));
    plot::paintPicture(g, plot::frameOf(rendered->picture.window, box), rendered->picture);
    const Marker zone = control.shownZone().value_or(Marker{});
    paintZoneRing(g, zone.item.kind, {box.getCentreX(), box.getCentreY()},
                  zone.radius / insetCamera().metresPerPixel, 1.2F);
    // The map's own veil covers the close-up too.
    if (shown.insetState == MapState::stale && !looksStale()) {
        paintStale(g, box, "Out of date");
    } else if (shown.insetState != MapState::finished && !looksStale()) {
        paintShortfall(g, box, shown.insetState == MapState::coarse ? "Coarse" : "Sharpening\u2026");
    }
    g.setColour(theme::dimText);
    g.drawRect(box.expanded(1), 1);
    const juce::String caption = box.getWidth() > 125 ? kindName(zone.item.kind) + " close-up" : "Close-up";
    paintTag(g, tagSize(caption).withPosition(box.getPosition().translated(2, 2)), caption, theme::text);
}

} // namespace hushfield::editor
