#pragma once

#include "editor/map/map_control.h"
#include "editor/map/map_renderer.h"

#include <juce_gui_basics/juce_gui_basics.h>

namespace hushfield::editor {

/// The field with the scene on it, to be dragged. A measured scene gets its geometry alone.
class MapView : public juce::Component {
public:
    explicit MapView(Workspace& edited);

    /// Call it every frame. Returns true while a new map is on its way.
    bool update();

    /// The map on show, if there is one.
    const RenderedMap* shownMap() const;
    /// True while the map is veiled because it is not that of the scene.
    bool looksStale() const { return shown.state == MapState::stale; }
    /// What the map is to show now, with the colours that are locked.
    MapOrder order() const { return orderFor(control.camera()); }
    /// Keeps the colours of the quantity on show, through every change of the scene and to any other scene.
    void lockScale(bool locked);
    /// Where nothing masks there is no residual to show, and the level takes its place.
    MapQuantity shownQuantity() const;
    std::string title() const;
    /// In this component's coordinates.
    juce::Point<float> placeOf(Vec3 point) const;
    /// What can be added to the scene, at `position` or else at a free place.
    std::vector<Action> addActions(std::optional<Vec3> position);

    MapControl control;
    MapQuantity quantity = MapQuantity::residual;

    void paint(juce::Graphics& g) override;
    void resized() override;
    void mouseMove(const juce::MouseEvent& event) override;
    void mouseExit(const juce::MouseEvent& event) override;
    void mouseDown(const juce::MouseEvent& event) override;
    void mouseDrag(const juce::MouseEvent& event) override;
    void mouseUp(const juce::MouseEvent& event) override;
    void mouseDoubleClick(const juce::MouseEvent& event) override;
    void mouseWheelMove(const juce::MouseEvent& event, const juce::MouseWheelDetails& wheel) override;
    void mouseMagnify(const juce::MouseEvent& event, float factor) override;
    bool keyPressed(const juce::KeyPress& key) override;
    bool keyStateChanged(bool down) override;
    void focusGained(FocusChangeType cause) override;
    void focusLost(FocusChangeType cause) override;

private:
    /// All that the painting depends on, but for the pictures.
    struct Look {
        Scene scene;
        MapWindow window;
        std::optional<Item> selected;
        std::optional<Hit> hovered;
        std::optional<Vec3> probe;
        std::optional<MeasuredResidual> measured;
        juce::Rectangle<int> inset;
        MapState state = MapState::finished;
        MapState insetState = MapState::finished;
        /// For the figures in the tags.
        std::shared_ptr<const Solution> solution;
        bool solved = false;
        /// Of a first picture that is slow to come.
        int percent = 0;
        bool operator==(const Look&) const = default;
    };

    /// Holds back a shortfall that is over too soon to read, such as while a map follows a drag.
    class StateDelay {
    public:
        /// `following` says that a picture has just come during a drag.
        MapState shown(MapState state, bool following);

    private:
        Clock::time_point currentAt = Clock::now();
        Clock::time_point finishedAt = Clock::now();
    };

    bool hasField() const;
    MapOrder orderFor(const Camera& camera) const;
    juce::Rectangle<int> insetArea() const;
    Camera insetCamera() const;
    Pixel pixelOf(const juce::MouseEvent& event) const;
    void pointAt(const juce::MouseEvent& event);
    std::string readout() const;
    void paintState(juce::Graphics& g) const;
    void paintInset(juce::Graphics& g) const;
    void showContextMenu(Pixel pixel);

    Workspace& workspace;
    plot::MapLayout layout;
    /// Device pixels for each of ours, as of the last paint.
    float density = 1;
    plot::ColourScale residualScale;
    std::optional<Pixel> pointer;
    std::optional<Hit> hovered;
    bool pressed = false;
    /// One for each quantity.
    std::array<std::optional<plot::ColourScale>, 3> lockedScales;
    juce::TextButton lock;
    StateDelay delay;
    StateDelay insetDelay;
    Look shown;
    MapRenderer renderer;
    MapRenderer insetRenderer;
};

} // namespace hushfield::editor
