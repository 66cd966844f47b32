#pragma once

#include "editor/widgets/theme.h"

namespace hushfield::editor {

/// Draws JUCE's widgets in the theme. While it lives it is the default, so that menus and dialogs match.
/// Editors share one through a juce::SharedResourcePointer.
class LookAndFeel : public juce::LookAndFeel_V4 {
public:
    LookAndFeel();

    juce::Font getTextButtonFont(juce::TextButton&, int height) override;
    void drawButtonBackground(juce::Graphics&, juce::Button&, const juce::Colour& colour, bool over,
                              bool down) override;
    void drawButtonText(juce::Graphics&, juce::TextButton&, bool over, bool down) override;
    void drawToggleButton(juce::Graphics&, juce::ToggleButton&, bool over, bool down) override;

    juce::Font getComboBoxFont(juce::ComboBox&) override;
    void drawComboBox(juce::Graphics&, int width, int height, bool down, int, int, int, int,
                      juce::ComboBox&) override;
    void positionComboBoxText(juce::ComboBox&, juce::Label&) override;
    juce::Font getPopupMenuFont() override;

    void fillTextEditorBackground(juce::Graphics&, int width, int height, juce::TextEditor&) override;
    void drawTextEditorOutline(juce::Graphics&, int width, int height, juce::TextEditor&) override;

    void drawLinearSlider(juce::Graphics&, int x, int y, int width, int height, float position, float, float,
                          juce::Slider::SliderStyle, juce::Slider&) override;
    int getSliderThumbRadius(juce::Slider&) override;

    int getDefaultScrollbarWidth() override;
    void drawScrollbar(juce::Graphics&, juce::ScrollBar&, int x, int y, int width, int height, bool vertical,
                       int thumbStart, int thumbSize, bool over, bool down) override;

    void drawFileBrowserRow(juce::Graphics&, int width, int height, const juce::File&,
                            const juce::String& name, juce::Image* icon, const juce::String& size,
                            const juce::String& date, bool isFolder, bool selected, int index,
                            juce::DirectoryContentsDisplayComponent&) override;

    void drawCornerResizer(juce::Graphics&, int width, int height, bool over, bool dragging) override;

    juce::Rectangle<int> getTooltipBounds(const juce::String& tip, juce::Point<int> pointer,
                                          juce::Rectangle<int> parent) override;
    void drawTooltip(juce::Graphics&, const juce::String& tip, int width, int height) override;
};

} // namespace hushfield::editor
