#pragma once

#include "editor/model/workspace.h"
#include "editor/outputs/output_rows.h"
#include "editor/widgets/controls.h"
#include "editor/widgets/form_view.h"
#include "plot/plot_frame.h"

namespace hushfield::editor {

/// Each output's position, signal and meter, with mute, solo and identify.
class OutputsTable : public juce::Component, private juce::ListBoxModel {
public:
    explicit OutputsTable(Workspace& edited);
    ~OutputsTable() override;

    void refresh();
    /// Says for which frequency the gains and phases hold.
    std::string caption() const;

    void paint(juce::Graphics& g) override;
    void resized() override;

private:
    class LineView;

    int getNumRows() override { return static_cast<int>(table.lines.size()); }
    juce::String getNameForRow(int row) override;
    void paintListBoxItem(int /*row*/, juce::Graphics& /*g*/, int, int, bool) override {}
    Component* refreshComponentForRow(int row, bool selected, Component* existing) override;

    Workspace& workspace;
    std::shared_ptr<const Design> playing;
    int partial = 0;
    OutputLines table;
    juce::ListBox list;
};

/// The workspace's open plot, with the values under the pointer.
class ChartView : public juce::Component {
public:
    explicit ChartView(const Workspace& edited);

    void refresh();
    /// Null unless a plot of the open kind is ready.
    const Chart* chart() const { return plotted ? &plotted->chart : nullptr; }
    bool isStale() const { return stale; }

    void paint(juce::Graphics& g) override;
    void mouseMove(const juce::MouseEvent& event) override;
    void mouseExit(const juce::MouseEvent& event) override;

private:
    void paintReadout(juce::Graphics& g, const plot::PlotFrame& frame) const;

    const Workspace& workspace;
    std::shared_ptr<const Plot> plotted;
    bool stale = false;
    Clock::time_point freshAt;
    std::optional<juce::Point<float>> pointer;
};

/// Below the map: the table of outputs, or one of the plots. Its top edge can be dragged.
class Dock : public juce::Component {
public:
    explicit Dock(Workspace& edited);

    void refresh();
    std::vector<Action> exportActions();

    /// The user has dragged the top edge, to make it this high.
    std::function<void(int)> onHeightChosen;
    std::function<void()> onTabChange;

    void paint(juce::Graphics& g) override;
    void resized() override;
    void mouseDown(const juce::MouseEvent& event) override;
    void mouseDrag(const juce::MouseEvent& event) override;

private:
    void followTab();

    Workspace& workspace;
    std::optional<PlotKind> laidOutFor;
    Segments tabs;
    juce::TextButton identifyAll;
    OutputsTable outputs;
    ChartView plotView;
    ScrollingForm probe;
    std::string caption;
    int grabbedAt = 0;
};

} // namespace hushfield::editor
