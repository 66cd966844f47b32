#include "editor/forms/wording.h"
#include "editor/map/map_markers.h"
#include "editor/map/map_pane.h"
#include "editor/model/kept_change.h"
#include "support/fonts.h"

#include <hushfield/measurement/verify.h>

namespace hushfield::editor {
namespace {

constexpr std::array barNames{"Predicted, fitted", "Predicted, left out of the fit", "Measured"};
constexpr std::array shortBarNames{"fitted", "left out", "measured"};

void paintKeptColumn(juce::Graphics& g, juce::Rectangle<float> column) {
    g.setColour(keptColour.withAlpha(0.16F));
    g.fillRect(column);
    g.setColour(keptColour);
    g.fillRect(column.removeFromBottom(2));
}

} // namespace

MicrophoneBars::MicrophoneBars(const Workspace& edited) : workspace(edited) {
    setOpaque(true);
    setTitle("Residual at each microphone");
}

void MicrophoneBars::refresh() {
    std::vector<Bars> next;
    if (const auto& scores = workspace.analysis.findings().microphones) {
        const auto& measured = workspace.measured;
        const std::vector<std::optional<Probe>> live =
            liveProbes(workspace.analysis.findings().solution->setup.scene);
        for (const MicrophoneScore& score : scores->microphones) {
            next.push_back({score.changeDb ? std::optional(score.expectedDb) : score.fittedDb,
                            score.leftOutDb, std::nullopt});
        }
        for (std::size_t i = 0; measured && i < std::min(live.size(), measured->microphoneDb.size()); ++i) {
            if (live[i]) {
                next.at(live[i]->microphone).back() = measured->microphoneDb[i];
            }
        }
    }
    repaintIfChanged(*this, microphones, std::move(next));
    const Findings& findings = workspace.analysis.findings();
    const Scene& scene = findings.solution ? findings.solution->setup.scene : workspace.scene();
    repaintIfChanged(*this, kept, scene.measurement ? scene.measurement->keep : std::vector<int>{});
    const auto change = keptChangeOf(workspace, 0);
    repaintIfChanged(*this, keptText,
                     "Kept" + (change ? ": predicted level " + changeText(*change, workspace.scene()) : ""));
    repaintIfChanged(*this, stale, workspace.microphoneScores() == nullptr);
}

bool MicrophoneBars::isKept(int number) const {
    return std::ranges::count(kept, number) > 0;
}

plot::PlotFrame MicrophoneBars::frame() const {
    plot::Scale residual{-10, 0};
    for (const Bars& values : microphones) {
        for (const auto& db : values) {
            residual.low = std::min(residual.low, 10 * std::floor(db.value_or(0) / 10));
            residual.high = std::max(residual.high, 5 * std::ceil(db.value_or(0) / 5));
        }
    }
    residual.low = std::max(residual.low, -120.0);
    return {getLocalBounds()
                .toFloat()
                .withTrimmedLeft(56)
                .withTrimmedRight(16)
                .withTrimmedTop(kept.empty() ? 48 : 68)
                .withTrimmedBottom(38),
            {0.5, std::max(1.0, static_cast<double>(microphones.size())) + 0.5},
            residual};
}

void MicrophoneBars::paintHeading(juce::Graphics& g) const {
    const plot::PlotStyle style = plotStyle();
    auto line = frame().area.withY(2).withHeight(20);
    std::string title = "Residual (dB) at each microphone, from the measured responses";
    if (pointed >= 1 && pointed <= std::ssize(microphones)) {
        title = "Microphone " + std::to_string(pointed) + (isKept(pointed) ? ", kept:" : ":");
        for (std::size_t bar = 0; bar < barNames.size(); ++bar) {
            if (const auto db = microphones[pointed - 1].at(bar)) {
                title += std::string("   ") + shortBarNames.at(bar) + " " + displayDb(*db);
            }
        }
    }
    g.setColour(pointed > 0 ? theme::text : theme::dimText);
    g.drawText(title, line, juce::Justification::centredLeft);
    line.translate(0, 20);
    if (!kept.empty()) {
        const auto row = line.translated(0, 20);
        paintKeptColumn(g, row.withWidth(11).withSizeKeepingCentre(10, 10));
        g.setColour(keptColour);
        g.drawText(keptText + ". These bars should stay near 0 dB.", row.withTrimmedLeft(15),
                   juce::Justification::centredLeft);
    }
    for (std::size_t bar = 0; bar < barNames.size(); ++bar) {
        if (std::ranges::any_of(microphones,
                                [&](const Bars& values) { return values.at(bar).has_value(); })) {
            g.setColour(style.series.at(bar));
            g.fillRect(line.removeFromLeft(15).withSizeKeepingCentre(10, 10).translated(-2, 0));
            g.setColour(theme::text);
            g.drawText(barNames.at(bar),
                       line.removeFromLeft(textWidth(g.getCurrentFont(), barNames.at(bar)) + 18),
                       juce::Justification::centredLeft);
        }
    }
}

void MicrophoneBars::paint(juce::Graphics& g) {
    const plot::PlotStyle style = plotStyle();
    const plot::PlotFrame plot = frame();
    g.fillAll(theme::window);
    g.setFont(theme::font(theme::smallSize));
    paintHeading(g);
    for (const plot::Tick& tick : plot::ticksOf(plot.y, static_cast<int>(plot.area.getHeight()) / 45)) {
        const float y = std::round(plot.toPixel(0, tick.value).y);
        g.setColour(tick.value == 0 ? style.axis : style.grid);
        g.fillRect(plot.area.withY(y).withHeight(1));
        g.setColour(style.axis);
        g.drawText(tick.label, juce::Rectangle(0.0F, y - 8, plot.area.getX() - 8, 16.0F),
                   juce::Justification::centredRight);
    }
    const float slot = plot.area.getWidth() / static_cast<float>(plot.x.high - plot.x.low);
    const int labelEvery = static_cast<int>(std::ceil(18 / slot));
    for (int i = 0; i < std::ssize(microphones); ++i) {
        const juce::Point<float> zero = plot.toPixel(i + 1, 0);
        if (isKept(i + 1)) {
            paintKeptColumn(g, plot.area.withX(zero.x - slot / 2).withWidth(slot));
        }
        const auto count = static_cast<float>(std::ranges::count_if(
            microphones[i], [](const std::optional<double>& db) { return db.has_value(); }));
        const float width = std::min(0.8F * slot / std::max(count, 2.0F), 36.0F);
        float left = zero.x - count * width / 2;
        for (std::size_t bar = 0; bar < barNames.size(); ++bar) {
            if (const auto db = microphones[i].at(bar)) {
                const float end = plot.toPixel(0, std::max(*db, plot.y.low)).y;
                g.setColour(style.series.at(bar).brighter(pointed == i + 1 ? 0.4F : 0.0F));
                g.fillRect(juce::Rectangle<float>({left, zero.y}, {left + width - 1, end}));
                left += width;
            }
        }
        if (i % labelEvery == 0) {
            g.setColour(isKept(i + 1) ? keptColour : style.axis);
            g.drawText(juce::String(i + 1),
                       juce::Rectangle(zero.x - 15, plot.area.getBottom() + 3, 30.0F, 16.0F),
                       juce::Justification::centred);
        }
    }
    g.setColour(style.text);
    g.drawText("Microphone", plot.area.withY(plot.area.getBottom() + 19).withHeight(16),
               juce::Justification::centred);
    if (stale) {
        paintStale(g, plot.area, "Out of date");
    }
}

void MicrophoneBars::mouseMove(const juce::MouseEvent& event) {
    const plot::PlotFrame plot = frame();
    repaintIfChanged(*this, pointed,
                     plot.area.contains(event.position) ? juce::roundToInt(plot.toValue(event.position).x)
                                                        : 0);
}

void MicrophoneBars::mouseExit(const juce::MouseEvent& /*event*/) {
    repaintIfChanged(*this, pointed, 0);
}

} // namespace hushfield::editor
