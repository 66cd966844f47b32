#pragma once

#include <hushfield/analysis/chart.h>
#include <hushfield/experiment/procedure.h>

#include <juce_gui_basics/juce_gui_basics.h>

namespace hushfield::editor {

/// Each track's level, trial by trial; for ABX, the right answers so far beside chance.
Chart tracksChart(const Procedure& procedure, const std::string& title);

/// The tracks and the findings of a run or a pilot.
class ResultsView final : public juce::Component {
public:
    ResultsView();

    /// `title` says whose answers they are, and `places` where a simulation heard each condition.
    void show(const Procedure& procedure, const std::string& title, const std::vector<std::string>& places);
    void paint(juce::Graphics& g) override;

private:
    Chart chart;
    juce::String findings;
};

} // namespace hushfield::editor
