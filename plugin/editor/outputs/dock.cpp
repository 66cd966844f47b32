#include "editor/outputs/dock.h"

#include "editor/pages/pages.h"
#include "plot/chart_painter.h"
#include "plot/png.h"

#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

constexpr int tabsHeight = 40;
constexpr int probeWidth = 212;
constexpr int responseChoiceWidth = 250;

} // namespace

ChartView::ChartView(const Workspace& edited) : workspace(edited) {
    setOpaque(true);
}

void ChartView::refresh() {
    const auto& latest = workspace.analysis.plot();
    repaintIfChanged(*this, plotted, latest && latest->request.kind == workspace.plot ? latest : nullptr);
    setTitle(plotted ? plotted->chart.title : "Plot");
    if (!plotted || (workspace.analysis.plotIsCurrent() && !workspace.document.isStale())) {
        freshAt = Clock::now();
    }
    repaintIfChanged(*this, stale, Clock::now() - freshAt > std::chrono::milliseconds(300));
}

void ChartView::paint(juce::Graphics& g) {
    g.fillAll(theme::window);
    Chart chart = plotted ? plotted->chart : Chart{"Calculating\u2026"};
    if (!chart.curves.empty()) {
        chart.title.clear(); // the dock shows it beside the tabs, where it takes no height
    }
    if (tagSize(chart.y.label).getWidth() > static_cast<float>(getHeight()) &&
        chart.y.label.find("(re ") != std::string::npos) {
        chart.y.label = chart.y.label.substr(0, chart.y.label.find('(')) + "(relative)";
    }
    const plot::PlotFrame frame = plot::paintChart(g, getLocalBounds().toFloat(), chart, plotStyle());
    if (stale) {
        paintStale(g, getLocalBounds().toFloat(),
                   workspace.document.problem() ? "Out of date" : "Out of date: calculating");
    } else if (plotted && pointer && frame.area.contains(*pointer)) {
        paintReadout(g, frame);
    }
}

void ChartView::paintReadout(juce::Graphics& g, const plot::PlotFrame& frame) const {
    const double wanted = frame.toValue(*pointer).x;
    const plot::PlotStyle style = plotStyle();
    std::vector<std::pair<std::string, juce::Colour>> lines;
    for (const Curve& curve : plotted->chart.curves) {
        const auto nearest =
            std::ranges::min_element(curve.x, {}, [&](double x) { return std::abs(x - wanted); });
        if (nearest == curve.x.end()) {
            return;
        }
        if (lines.empty()) {
            lines.emplace_back(plotted->chart.x.label + ": " + formatRounded(*nearest), theme::text);
            g.setColour(theme::dimText);
            g.fillRect(frame.area.withX(std::round(frame.toPixel(*nearest, frame.y.low).x)).withWidth(1));
        }
        lines.emplace_back(curve.label + ": " + formatRounded(curve.y[nearest - curve.x.begin()]),
                           style.series.at((lines.size() - 1) % style.series.size()));
    }
    float top = frame.area.getY() + 2;
    for (const auto& [text, colour] : lines) {
        const auto box = tagSize(text).withPosition(pointer->x + 12, top);
        paintTag(g, pointer->x > frame.area.getCentreX() ? box.withRightX(pointer->x - 12) : box, text,
                 colour);
        top = box.getBottom();
    }
}

void ChartView::mouseMove(const juce::MouseEvent& event) {
    repaintIfChanged(*this, pointer, {event.position});
}

void ChartView::mouseExit(const juce::MouseEvent& /*event*/) {
    repaintIfChanged(*this, pointer, {});
}

Dock::Dock(Workspace& edited)
    : workspace(edited),
      tabs({{"Outputs", "What each output plays."},
            {"Frequency", "The residual against frequency, near the signal."},
            {"Reach", "The mean residual over the whole audible band, ideal and with tolerances."},
            {"Distance", "The residual against distance from the target's centre."},
            {"Time", "The pressure against time at a probe, masked and unmasked."},
            {"Response", "A measured response, in time or frequency."}}),
      outputs(edited), plotView(edited) {
    tabs.onSelect = [this](int tab) {
        workspace.plot = tab == 0 ? std::nullopt : std::optional(static_cast<PlotKind>(tab - 1));
        followTab();
    };
    addButton(*this, identifyAll, "Identify all", "Play a quiet burst on one output after another.",
              [this] { workspace.identify({}); });
    for (auto* part : std::initializer_list<Component*>{&tabs, &outputs, &plotView, &probe}) {
        addAndMakeVisible(part);
    }
    setMouseCursor(juce::MouseCursor::UpDownResizeCursor);
}

// A page can open a plot too.
void Dock::followTab() {
    if (std::exchange(laidOutFor, workspace.plot) != workspace.plot) {
        onTabChange();
        resized();
    }
}

void Dock::refresh() {
    followTab();
    const bool table = !workspace.plot;
    tabs.select(table ? 0 : static_cast<int>(*workspace.plot) + 1);
    outputs.setVisible(table);
    identifyAll.setVisible(table);
    identifyAll.setEnabled(workspace.status().audio && !workspace.scene().audition);
    plotView.setVisible(!table);
    probe.setVisible(workspace.plot >= PlotKind::time);
    plotView.refresh();
    if (table) {
        outputs.refresh();
    } else if (probe.isVisible()) {
        probe.show(workspace.plot == PlotKind::time ? describeProbe(workspace)
                                                    : describeResponsePlot(workspace));
    }
    const Chart* chart = plotView.isStale() ? nullptr : plotView.chart();
    repaintIfChanged(*this, caption,
                     table                                        ? outputs.caption()
                     : chart != nullptr && !chart->curves.empty() ? chart->title
                                                                  : "");
}

std::vector<Action> Dock::exportActions() {
    const auto exportPlot = [this](const char* extension, std::string (*bytesOf)(const Chart&)) {
        return [this, extension, bytesOf] {
            workspace.askToExport("plot", extension, [this, bytesOf] {
                if (plotView.chart() == nullptr || !workspace.analysis.plotIsCurrent() ||
                    workspace.document.isStale()) {
                    throw InputError("",
                                     "Not exported, because the plot is not ready. Try again when it is.");
                }
                return bytesOf(*plotView.chart());
            });
        };
    };
    const bool hasPlot = plotView.chart() != nullptr && !plotView.chart()->curves.empty();
    return {{"Export the outputs as CSV\u2026",
             [this] {
                 workspace.askToExport("outputs", ".csv",
                                       [this] { return outputsCsv(*workspace.status().playing); });
             }},
            {"Export the plot as PNG\u2026",
             exportPlot(".png", [](const Chart& chart) { return plot::chartPng(chart); }), hasPlot},
            {"Export the plot as CSV\u2026", exportPlot(".csv", chartToCsv), hasPlot}};
}

void Dock::paint(juce::Graphics& g) {
    g.setColour(theme::outline);
    g.fillRect(getLocalBounds().withHeight(1));
    g.setColour(theme::dimText.withAlpha(0.5F));
    g.fillRoundedRectangle(juce::Rectangle(getWidth() / 2 - 16, 3, 32, 3).toFloat(), 1.5F);
    g.setColour(theme::dimText);
    g.setFont(theme::font(theme::smallSize));
    const int right = (identifyAll.isVisible() ? identifyAll.getX() : getWidth()) - theme::margin;
    g.drawFittedText(caption, tabs.getBounds().withX(tabs.getRight() + theme::margin).withRight(right),
                     juce::Justification::centredLeft, 2);
}

void Dock::resized() {
    auto area = getLocalBounds();
    auto strip = area.removeFromTop(tabsHeight).reduced(theme::margin, 0).withTrimmedTop(9).withHeight(28);
    tabs.setBounds(strip.removeFromLeft(tabs.idealWidth()));
    identifyAll.setBounds(strip.removeFromRight(buttonWidth(identifyAll.getButtonText())).reduced(0, 1));
    outputs.setBounds(area);
    if (workspace.plot >= PlotKind::time) {
        probe.setBounds(
            area.removeFromRight(workspace.plot == PlotKind::time ? probeWidth : responseChoiceWidth));
    }
    plotView.setBounds(area);
}

void Dock::mouseDown(const juce::MouseEvent& event) {
    grabbedAt = event.y;
}

void Dock::mouseDrag(const juce::MouseEvent& event) {
    onHeightChosen(getHeight() + grabbedAt - event.y);
}

} // namespace hushfield::editor
