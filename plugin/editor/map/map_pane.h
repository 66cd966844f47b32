#pragma once

#include "editor/map/map_view.h"
#include "editor/widgets/controls.h"
#include "editor/widgets/status_views.h"

namespace hushfield::editor {

/// Each microphone's residual as bars: all that is known of a measured scene's field.
class MicrophoneBars : public juce::Component {
public:
    explicit MicrophoneBars(const Workspace& edited);
    void refresh();
    bool isStale() const { return stale; }

    void paint(juce::Graphics& g) override;
    void mouseMove(const juce::MouseEvent& event) override;
    void mouseExit(const juce::MouseEvent& event) override;

private:
    /// Fitted, left out and measured.
    using Bars = std::array<std::optional<double>, 3>;

    bool isKept(int number) const;
    plot::PlotFrame frame() const;
    void paintHeading(juce::Graphics& g) const;

    const Workspace& workspace;
    std::vector<Bars> microphones;
    /// From 1.
    std::vector<int> kept;
    std::string keptText;
    bool stale = false;
    /// From 1, or 0 for none.
    int pointed = 0;
};

/// The main view with its toolbar.
class MapPane : public juce::Component {
public:
    explicit MapPane(Workspace& edited);

    /// For all but the map itself, which needs its update() more often.
    void refresh();
    std::vector<Action> exportActions();

    void resized() override;

    MapView map;

private:
    Exporter::Work pngWork();

    Workspace& workspace;
    MicrophoneBars bars;
    bool showsLayout = false;
    Segments quantities;
    Segments measuredViews;
    Segments planes;
    Segments framings;
    juce::TextButton zoomOut;
    juce::TextButton zoomIn;
    juce::TextButton add;
    MessageBar offer;
};

} // namespace hushfield::editor
