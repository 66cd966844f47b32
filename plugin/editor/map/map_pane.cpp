#include "editor/map/map_pane.h"

#include "editor/model/exports.h"
#include "plot/png.h"

#include <hushfield/support/files.h>

namespace hushfield::editor {
namespace {

/// The view's own, but never smaller than the map of `hushfield field`.
MapOrder orderForExport(MapOrder order) {
    constexpr double leastSide = 512;
    MapRequest& request = order.request;
    const double growth = std::max(1.0, leastSide / std::max(request.columns, request.rows));
    request.columns = juce::roundToInt(request.columns * growth);
    request.rows = juce::roundToInt(request.rows * growth);
    return order;
}

Exporter::Work writingBytes(std::function<std::string(const Job&)> bytes) {
    return [bytes = std::move(bytes)](const std::filesystem::path& file, const Job& job) {
        AtomicFile written(file); // first, so that a bad place is refused before the long work
        written.write(bytes(job));
        job.check();
        written.commit();
        return std::vector<Problem>{};
    };
}

std::string finishedPng(const MapOrder& order, const Job& job) {
    const FieldMap map = finishedMap(order, job);
    plot::ColourScale scale =
        order.scale && order.scale->quantity == map.quantity ? *order.scale : plot::colourScaleFor(map);
    scale.dark = false;
    return plot::mapPng(plot::pictureOf(map, scale), order.solution->setup, titleOf(map, order));
}

} // namespace

MapPane::MapPane(Workspace& edited)
    : map(edited), workspace(edited), bars(edited),
      quantities({{"Residual", "The level with maskers over the level without. Amber is louder than before."},
                  {"Level", "The level of all that plays."},
                  {"Wave", "The travelling wave, slowed down."}}),
      measuredViews(
          {{"Microphones", "The result at each microphone."}, {"Layout", "Where everything stands."}}),
      planes({{"Plan", "From above: x and y."},
              {"Side", "From the side: x and z."},
              {"Front", "End on: y and z."}}),
      framings({{"Fit", "Show the whole scene (F)."},
                {"Close-up", "Show the target, or the selected kept zone, alone (C)."}}) {
    quantities.onSelect = [this](int index) { map.quantity = static_cast<MapQuantity>(index); };
    measuredViews.onSelect = [this](int index) { showsLayout = index == 1; };
    planes.onSelect = [this](int index) { map.control.setPlane(static_cast<Plane>(index)); };
    framings.onSelect = [this](int index) { map.control.frame(static_cast<MapControl::Framing>(index)); };
    const auto zoom = [this](double factor) {
        return [this, factor] {
            map.control.zoom({map.control.camera().width / 2, map.control.camera().height / 2}, factor);
        };
    };
    addButton(*this, zoomOut, std::string("\u2212"), "Zoom out. The wheel zooms at the pointer.",
              zoom(1 / 1.5));
    addButton(*this, zoomIn, "+", "Zoom in. Drag the map to pan.", zoom(1.5));
    zoomOut.setTitle("Zoom out");
    zoomIn.setTitle("Zoom in");
    addButton(*this, add, std::string("Add\u2026"), "Add a target, a kept zone, a masker or a microphone.",
              [this] { showMenu(add, map.addActions({})); });
    for (auto* part :
         std::initializer_list<Component*>{&quantities, &measuredViews, &planes, &framings, &map, &bars}) {
        addAndMakeVisible(part);
    }
    addChildComponent(offer);
}

void MapPane::refresh() {
    const bool measured = workspace.solution().setup.scene.measurement.has_value();
    const bool showsMap = !measured || showsLayout;
    quantities.setVisible(!measured);
    measuredViews.setVisible(measured);
    bars.setVisible(!showsMap);
    for (auto* part : std::initializer_list<Component*>{&map, &planes, &framings, &zoomOut, &zoomIn, &add}) {
        part->setVisible(showsMap);
    }
    quantities.select(static_cast<int>(map.shownQuantity()));
    measuredViews.select(showsLayout ? 1 : 0);
    planes.select(static_cast<int>(map.control.camera().plane));
    framings.select(static_cast<int>(map.control.framing()));
    bars.refresh();

    offer.setVisible(workspace.offersToFixMaskers);
    offer.show({{"The design placed this masker. Fix the maskers where they are, to move them yourself?",
                 Severity::warning,
                 {{"Fix maskers", [this] { workspace.fixPlacedMaskers(); }, true, true},
                  {"Not now", [this] { workspace.offersToFixMaskers = false; }}}}});
}

Exporter::Work MapPane::pngWork() {
    refresh();
    map.update();
    if (!workspace.scene().measurement) {
        return writingBytes(
            [order = orderForExport(map.order())](const Job& job) { return finishedPng(order, job); });
    }
    if (bars.isVisible() && bars.isStale()) {
        throw InputError(
            "", "Not exported, because the bars are still being calculated. Try again when they are.");
    }
    Component& view = bars.isVisible() ? static_cast<Component&>(bars) : map;
    return writingBytes([png = plot::encodePng(view.createComponentSnapshot(view.getLocalBounds(), true, 2))](
                            const Job&) { return png; });
}

std::vector<Action> MapPane::exportActions() {
    const auto csvWork = [this] {
        map.update();
        return writingBytes([order = orderForExport(map.order())](const Job& job) {
            return mapToCsv(finishedMap(order, job));
        });
    };
    std::vector<Action> actions{
        {"Export the map as PNG\u2026",
         [this] { askToExportInBackground(workspace, "map", ".png", [this] { return pngWork(); }); }},
        {"Export the map as CSV\u2026",
         [this, csvWork] { askToExportInBackground(workspace, "map", ".csv", csvWork); },
         !workspace.scene().measurement}};
    std::ranges::move(soundExportActions(workspace), std::back_inserter(actions));
    return actions;
}

void MapPane::resized() {
    auto area = getLocalBounds();
    auto toolbar = area.removeFromTop(36).reduced(theme::margin, 0).withTrimmedTop(8);
    map.setBounds(area);
    bars.setBounds(area);
    offer.setBounds(
        area.withTrimmedTop(30).withHeight(48).withSizeKeepingCentre(std::min(560, getWidth() - 40), 48));

    const int addWidth = buttonWidth(add.getButtonText());
    const int wanted = quantities.idealWidth() + planes.idealWidth() + framings.idealWidth() + addWidth;
    const int room = toolbar.getWidth() - 2 * toolbar.getHeight() - 5 * theme::gap;
    const auto fitted = [&](int width) { return std::min(width, width * room / wanted); };
    quantities.setBounds(toolbar.removeFromLeft(fitted(quantities.idealWidth())));
    measuredViews.setBounds(quantities.getBounds());
    toolbar.removeFromLeft(theme::gap);
    planes.setBounds(toolbar.removeFromLeft(fitted(planes.idealWidth())));
    add.setBounds(toolbar.removeFromRight(fitted(addWidth)).reduced(0, 1));
    toolbar.removeFromRight(theme::gap);
    zoomIn.setBounds(toolbar.removeFromRight(toolbar.getHeight()).reduced(1));
    zoomOut.setBounds(toolbar.removeFromRight(toolbar.getHeight()).reduced(1));
    toolbar.removeFromRight(theme::gap);
    framings.setBounds(toolbar.removeFromRight(fitted(framings.idealWidth())));
}

} // namespace hushfield::editor
