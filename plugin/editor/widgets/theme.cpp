#include "editor/widgets/theme.h"

#include "support/fonts.h"

namespace hushfield::editor::theme {
namespace {

constexpr float leading = 2;

juce::GlyphArrangement wrapped(const juce::String& paragraph, int width, float size) {
    juce::GlyphArrangement glyphs;
    const juce::Font face = font(size);
    glyphs.addJustifiedText(face, paragraph, 0, std::round(face.getAscent()), static_cast<float>(width),
                            juce::Justification::left, leading);
    return glyphs;
}

} // namespace

juce::Font font(float height) {
    return fontOfHeight(height);
}

juce::Font boldFont(float height) {
    return fontOfHeight(height, juce::Font::bold);
}

juce::Colour colourOf(Severity severity) {
    return std::array{dimText, good, warning, error}[static_cast<std::size_t>(severity)];
}

void setPrimary(juce::Button& button, bool primary) {
    button.setColour(juce::TextButton::buttonColourId, primary ? accent : raised);
    button.setColour(juce::TextButton::textColourOffId, primary ? window : text);
}

void describe(juce::Component& control, const juce::String& name, const juce::String& help) {
    control.setTitle(name);
    control.setHelpText(help);
    // ComboBox and Slider pass their tooltip on to their parts through this virtual function.
    if (auto* client = dynamic_cast<juce::SettableTooltipClient*>(&control)) {
        client->setTooltip(help);
    }
}

int paragraphHeight(const juce::String& paragraph, int width, float size) {
    if (paragraph.isEmpty()) {
        return 0;
    }
    return juce::roundToInt(wrapped(paragraph, width, size).getBoundingBox(0, -1, true).getBottom()) + 1;
}

void drawParagraph(juce::Graphics& g, const juce::String& paragraph, juce::Rectangle<int> area, float size) {
    wrapped(paragraph, area.getWidth(), size)
        .draw(g, juce::AffineTransform::translation(area.getPosition().toFloat()));
}

} // namespace hushfield::editor::theme
