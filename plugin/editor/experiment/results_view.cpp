#include "editor/experiment/results_view.h"

#include "editor/widgets/theme.h"
#include "plot/chart_painter.h"

#include <hushfield/experiment/findings.h>

namespace hushfield::editor {

Chart tracksChart(const Procedure& procedure, const std::string& title) {
    const Plan& plan = procedure.plan();
    Chart chart{.title = title};
    if (plan.type == TestType::abx) {
        const auto total = static_cast<double>(plan.trials);
        Curve right{"right answers", {0}, {0}};
        for (const AnsweredTrial& trial : procedure.history()) {
            if (!trial.practice) {
                right.x.push_back(right.x.back() + 1);
                right.y.push_back(right.y.back() + (trial.correct() ? 1 : 0));
            }
        }
        chart.x = {.label = "Trial", .low = 0, .high = total};
        chart.y = {.label = "Right answers so far", .low = 0, .high = total};
        chart.curves = {right, {"chance", {0, total}, {0, total / 2}}};
        return chart;
    }
    const double offset = plan.fullScaleSpl.value_or(0);
    double longest = 10;
    double lowest = plan.ceilingDb - 20;
    for (std::size_t index = 0; index < procedure.tracks().size(); ++index) {
        Curve track{plan.conditions[index].name};
        double trial = 0;
        // A level stretch for each trial, so that even the first one shows.
        for (const Observation& seen : procedure.tracks()[index].observations()) {
            track.x.insert(track.x.end(), {trial, trial + 1});
            track.y.insert(track.y.end(), 2, seen.levelDb + offset);
            longest = std::max(longest, ++trial);
            lowest = std::min(lowest, seen.levelDb);
        }
        if (!track.x.empty()) {
            chart.curves.push_back(std::move(track));
        }
    }
    chart.x = {.label = "Trials of the track", .low = 0, .high = longest};
    chart.y = {.label = plan.fullScaleSpl ? "Source level (dB SPL)" : "Source level (dBFS)",
               .low = lowest + offset - 3,
               .high = plan.ceilingDb + offset + 3};
    return chart;
}

ResultsView::ResultsView() {
    setTitle("Tracks and findings");
}

void ResultsView::show(const Procedure& procedure, const std::string& title,
                       const std::vector<std::string>& places) {
    chart = tracksChart(procedure, title);
    findings.clear();
    for (const std::string& line : describeFindings(procedure.plan(), findingsOf(procedure))) {
        findings << (findings.isEmpty() ? "" : "\n") << juce::String(line);
    }
    for (const std::string& line : describePlaces(procedure.plan(), places)) {
        findings << "\n" << juce::String(line);
    }
    setDescription(findings);
    repaint();
}

void ResultsView::paint(juce::Graphics& g) {
    juce::Rectangle<int> area = getLocalBounds().reduced(theme::margin);
    if (findings.isEmpty()) {
        g.setColour(theme::dimText);
        g.setFont(theme::font());
        g.drawFittedText("The tracks appear here once a test or a pilot has run.", area,
                         juce::Justification::centred, 2);
        return;
    }
    const int height = std::min(theme::paragraphHeight(findings, area.getWidth()), area.getHeight() * 2 / 3);
    g.setColour(theme::text);
    theme::drawParagraph(g, findings, area.removeFromBottom(height));
    plot::paintChart(g, area.withTrimmedBottom(theme::gap).toFloat(), chart, plot::darkStyle());
}

} // namespace hushfield::editor
