#include "editor/map/map_pane.h"

#include "plot/png.h"

namespace hushfield::editor {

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
      framings({{"Fit", "Show the whole scene (F)."}, {"Close-up", "Show the target alone (C)."}}) {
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
    addButton(*this, add, std::string("Add\u2026"), "Add a target, a masker or a microphone.",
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

std::string MapPane::png() {
    if (bars.isVisible()) {
        return plot::encodePng(bars.createComponentSnapshot(bars.getLocalBounds(), true, 2));
    }
    const RenderedMap* shown = map.shownMap();
    if (shown == nullptr) {
        return plot::encodePng(map.createComponentSnapshot(map.getLocalBounds(), true, 2));
    }
    plot::ColourScale forPrint = shown->picture.scale;
    forPrint.dark = false;
    return plot::mapPng(plot::pictureOf(*shown->map, forPrint), shown->order.solution->setup, map.title());
}

std::vector<Action> MapPane::exportActions() {
    const auto csv = [this] {
        if (map.shownMap() == nullptr) {
            throw InputError("", "There is no map to export.");
        }
        return mapToCsv(*map.shownMap()->map);
    };
    return {{"Export the map as PNG\u2026",
             [this] { workspace.askToExport("map", ".png", [this] { return png(); }); }},
            {"Export the map as CSV\u2026", [this, csv] { workspace.askToExport("map", ".csv", csv); },
             map.shownMap() != nullptr}};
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
