#include "editor/widgets/meter_view.h"

#include "editor/widgets/controls.h"

namespace hushfield::editor {

void MeterView::show(int percentLit, const juce::String& figure) {
    repaintIfChanged(*this, percent, percentLit);
    repaintIfChanged(*this, text, figure);
    setDescription(figure);
}

void MeterView::paint(juce::Graphics& g) {
    constexpr int figureWidth = 62;
    constexpr int nearFullScale = 92;
    auto area = getLocalBounds();
    g.setColour(theme::text);
    g.setFont(theme::font(theme::smallSize));
    g.drawFittedText(text, area.removeFromRight(figureWidth), juce::Justification::centredRight, 1);
    const auto bar = area.withSizeKeepingCentre(area.getWidth(), 8);
    g.setColour(theme::raised);
    g.fillRect(bar);
    g.setColour(percent > nearFullScale ? theme::warning : theme::good);
    g.fillRect(bar.withWidth(bar.getWidth() * percent / 100));
}

} // namespace hushfield::editor
