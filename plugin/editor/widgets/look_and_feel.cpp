#include "editor/widgets/look_and_feel.h"

#include "support/fonts.h"

namespace hushfield::editor {
namespace {

constexpr int tooltipPadding = 8;

float opacityOf(const juce::Component& widget) {
    return widget.isEnabled() ? 1.0F : 0.4F;
}

void drawFocusRing(juce::Graphics& g, const juce::Component& widget, juce::Rectangle<float> area,
                   float corner) {
    if (widget.hasKeyboardFocus(true)) {
        g.setColour(theme::text.withAlpha(0.7F));
        g.drawRoundedRectangle(area.reduced(0.5F), corner, 1);
    }
}

} // namespace

LookAndFeel::LookAndFeel()
    : LookAndFeel_V4({theme::panel, theme::raised, theme::raised, theme::outline, theme::text, theme::accent,
                      theme::window, theme::accent, theme::text}) {
    setColour(juce::TextEditor::backgroundColourId, theme::sunken);
    setColour(juce::TextEditor::focusedOutlineColourId, theme::accent);
    setColour(juce::TextEditor::highlightColourId, theme::accent.withAlpha(0.35F));
    setColour(juce::TextEditor::highlightedTextColourId, theme::text);
    setColour(juce::CaretComponent::caretColourId, theme::text);
    setColour(juce::ListBox::backgroundColourId, theme::sunken);
    setColour(juce::ProgressBar::backgroundColourId, theme::sunken);
    setColour(juce::DirectoryContentsDisplayComponent::highlightColourId, theme::accent);
    setColour(juce::AlertWindow::backgroundColourId, theme::panel.brighter(0.03F));
    setColour(juce::FileBrowserComponent::filenameBoxBackgroundColourId, theme::sunken);
    setDefaultLookAndFeel(this);
    if (juce::Font::findAllTypefaceNames().contains("Inter")) {
        setDefaultSansSerifTypefaceName("Inter");
    }
}

juce::Font LookAndFeel::getTextButtonFont(juce::TextButton&, int height) {
    return height > 30 ? theme::boldFont(15.5F) : theme::font();
}

void LookAndFeel::drawButtonBackground(juce::Graphics& g, juce::Button& button, const juce::Colour& colour,
                                       bool over, bool down) {
    const auto area = button.getLocalBounds().toFloat();
    const float lift = down ? 0.12F : over ? 0.06F : 0.0F;
    g.setColour(
        colour.overlaidWith(juce::Colours::white.withAlpha(lift)).withMultipliedAlpha(opacityOf(button)));
    g.fillRoundedRectangle(area, theme::corner);
    drawFocusRing(g, button, area, theme::corner);
}

void LookAndFeel::drawButtonText(juce::Graphics& g, juce::TextButton& button, bool, bool) {
    const int id =
        button.getToggleState() ? juce::TextButton::textColourOnId : juce::TextButton::textColourOffId;
    g.setColour(button.findColour(id).withMultipliedAlpha(opacityOf(button)));
    g.setFont(getTextButtonFont(button, button.getHeight()));
    g.drawFittedText(button.getButtonText(), button.getLocalBounds().reduced(3, 0),
                     juce::Justification::centred, 1, 0.7F);
}

void LookAndFeel::drawToggleButton(juce::Graphics& g, juce::ToggleButton& button, bool over, bool) {
    auto area = button.getLocalBounds().toFloat();
    const auto track = area.removeFromLeft(40).withSizeKeepingCentre(34, 18);
    const bool on = button.getToggleState();
    const juce::Colour fill = on ? theme::accent : theme::outline.brighter(0.15F);
    g.setColour(fill.brighter(over ? 0.1F : 0.0F).withMultipliedAlpha(opacityOf(button)));
    g.fillRoundedRectangle(track, 9);
    g.setColour(on ? theme::window : theme::dimText);
    g.fillEllipse(track.getX() + (on ? 19.0F : 3.0F), track.getY() + 3, 12, 12);
    drawFocusRing(g, button, track.expanded(2), 11);
    g.setColour(theme::text.withAlpha(opacityOf(button)));
    g.setFont(theme::font());
    g.drawFittedText(button.getButtonText(), area.withTrimmedLeft(3).toNearestInt(),
                     juce::Justification::centredLeft, 1);
}

juce::Font LookAndFeel::getComboBoxFont(juce::ComboBox&) {
    return theme::font();
}

void LookAndFeel::drawComboBox(juce::Graphics& g, int, int, bool, int, int, int, int, juce::ComboBox& box) {
    const auto area = box.getLocalBounds().toFloat();
    g.setColour(theme::raised.withAlpha(opacityOf(box)));
    g.fillRoundedRectangle(area, theme::corner);
    drawFocusRing(g, box, area, theme::corner);
    juce::Path chevron;
    chevron.startNewSubPath(area.getRight() - 16, area.getCentreY() - 2);
    chevron.lineTo(area.getRight() - 12, area.getCentreY() + 2);
    chevron.lineTo(area.getRight() - 8, area.getCentreY() - 2);
    g.setColour(theme::dimText.withAlpha(opacityOf(box)));
    g.strokePath(chevron,
                 juce::PathStrokeType(1.5F, juce::PathStrokeType::curved, juce::PathStrokeType::rounded));
}

void LookAndFeel::positionComboBoxText(juce::ComboBox& box, juce::Label& label) {
    label.setBounds(2, 0, box.getWidth() - 18, box.getHeight());
    label.setFont(getComboBoxFont(box));
}

juce::Font LookAndFeel::getPopupMenuFont() {
    return theme::font(15);
}

void LookAndFeel::fillTextEditorBackground(juce::Graphics& g, int, int, juce::TextEditor& editor) {
    g.setColour(editor.findColour(juce::TextEditor::backgroundColourId));
    g.fillRoundedRectangle(editor.getLocalBounds().toFloat(), theme::corner);
}

void LookAndFeel::drawTextEditorOutline(juce::Graphics& g, int, int, juce::TextEditor& editor) {
    const bool focused = editor.hasKeyboardFocus(true) && !editor.isReadOnly();
    g.setColour(editor.findColour(focused ? juce::TextEditor::focusedOutlineColourId
                                          : juce::TextEditor::outlineColourId));
    g.drawRoundedRectangle(editor.getLocalBounds().toFloat().reduced(0.5F), theme::corner, 1);
}

void LookAndFeel::drawLinearSlider(juce::Graphics& g, int x, int y, int width, int height, float position,
                                   float, float, juce::Slider::SliderStyle, juce::Slider& slider) {
    const auto area = juce::Rectangle(x, y, width, height).toFloat();
    const auto track = area.withSizeKeepingCentre(area.getWidth(), 4);
    g.setColour(theme::outline.brighter(0.15F));
    g.fillRoundedRectangle(track, 2);
    g.setColour(theme::accent.withAlpha(opacityOf(slider)));
    g.fillRoundedRectangle(track.withRight(position), 2);
    const auto thumb = juce::Rectangle(12.0F, 12.0F).withCentre({position, area.getCentreY()});
    g.setColour(theme::text.withAlpha(opacityOf(slider)));
    g.fillEllipse(thumb);
    drawFocusRing(g, slider, thumb.expanded(2), 8);
}

int LookAndFeel::getSliderThumbRadius(juce::Slider&) {
    return 8;
}

int LookAndFeel::getDefaultScrollbarWidth() {
    return 10;
}

void LookAndFeel::drawScrollbar(juce::Graphics& g, juce::ScrollBar&, int x, int y, int width, int height,
                                bool vertical, int thumbStart, int thumbSize, bool over, bool) {
    const auto thumb = vertical ? juce::Rectangle(x, thumbStart, width, thumbSize)
                                : juce::Rectangle(thumbStart, y, thumbSize, height);
    g.setColour(theme::dimText.withAlpha(over ? 0.7F : 0.4F));
    g.fillRoundedRectangle(thumb.toFloat().reduced(2.5F), 2.5F);
}

void LookAndFeel::drawFileBrowserRow(juce::Graphics& g, int width, int height, const juce::File&,
                                     const juce::String& name, juce::Image*, const juce::String& size,
                                     const juce::String& date, bool isFolder, bool selected, int,
                                     juce::DirectoryContentsDisplayComponent&) {
    if (selected) {
        g.fillAll(theme::accent);
    }
    auto area = juce::Rectangle(width, height).reduced(6, 0);
    const auto* icon = isFolder ? getDefaultFolderImage() : getDefaultDocumentFileImage();
    icon->drawWithin(g, area.removeFromLeft(26).reduced(3).toFloat(), juce::RectanglePlacement::centred, 1);
    g.setFont(theme::font());
    g.setColour(selected ? theme::window : theme::dimText);
    if (!isFolder) {
        g.drawText(date, area.removeFromRight(130), juce::Justification::centredRight);
        g.drawText(size, area.removeFromRight(80), juce::Justification::centredRight);
    }
    g.setColour(selected ? theme::window : theme::text);
    g.drawText(name, area.withTrimmedLeft(4), juce::Justification::centredLeft);
}

void LookAndFeel::drawCornerResizer(juce::Graphics& g, int width, int height, bool over, bool) {
    const auto corner = juce::Point(width - 2, height - 2).toFloat();
    g.setColour(theme::dimText.withAlpha(over ? 1.0F : 0.5F));
    for (const float reach : {4.0F, 8.0F}) {
        g.drawLine({corner.translated(-reach, 0), corner.translated(0, -reach)}, 1);
    }
}

juce::Rectangle<int> LookAndFeel::getTooltipBounds(const juce::String& tip, juce::Point<int> pointer,
                                                   juce::Rectangle<int> parent) {
    const int tipWidth = std::min(290, wholeTextWidth(theme::font(theme::smallSize), tip) + 4);
    const int width = tipWidth + 2 * tooltipPadding;
    const int height = theme::paragraphHeight(tip, tipWidth) + 2 * tooltipPadding;
    return juce::Rectangle(pointer.x > parent.getCentreX() ? pointer.x - width - 8 : pointer.x + 16,
                           pointer.y > parent.getCentreY() ? pointer.y - height - 12 : pointer.y + 20, width,
                           height)
        .constrainedWithin(parent);
}

void LookAndFeel::drawTooltip(juce::Graphics& g, const juce::String& tip, int width, int height) {
    g.fillAll(theme::raised);
    g.setColour(theme::dimText.withAlpha(0.5F));
    g.drawRect(0, 0, width, height);
    g.setColour(theme::text);
    theme::drawParagraph(g, tip, juce::Rectangle(width, height).reduced(tooltipPadding));
}

} // namespace hushfield::editor
