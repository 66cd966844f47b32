#pragma once

#include "editor/forms/form.h"

#include <juce_gui_basics/juce_gui_basics.h>

/// The editor's colours, sizes and type. Standard JUCE widgets take them from the LookAndFeel.
namespace hushfield::editor::theme {

inline const juce::Colour window{0xff101318};
inline const juce::Colour panel{0xff181c23};
/// Buttons and choices.
inline const juce::Colour raised{0xff272d37};
/// Boxes to type in.
inline const juce::Colour sunken{0xff0e1116};
inline const juce::Colour outline{0xff2e3541};
inline const juce::Colour text{0xffe4e8ee};
inline const juce::Colour dimText{0xff98a2b1};
inline const juce::Colour accent{0xff56c8d8};
inline const juce::Colour good{0xff6fd39a};
inline const juce::Colour warning{0xfff0bd5e};
inline const juce::Colour error{0xffff8078};

inline constexpr int controlHeight = 26;
inline constexpr int gap = 6;
inline constexpr int margin = 12;
inline constexpr float corner = 4;

inline constexpr float smallSize = 13;
inline constexpr float bodySize = 14.5F;

juce::Font font(float height = bodySize);
juce::Font boldFont(float height = bodySize);
juce::Colour colourOf(Severity severity);

/// Fills the button with the accent colour, or takes that back.
void setPrimary(juce::Button& button, bool primary = true);
/// Gives a control its accessible name and its tooltip.
void describe(juce::Component& control, const juce::String& name, const juce::String& help);

/// The height that drawParagraph needs.
int paragraphHeight(const juce::String& paragraph, int width, float size = smallSize);
/// Wrapped text in the current colour, from the top of `area`.
void drawParagraph(juce::Graphics& g, const juce::String& paragraph, juce::Rectangle<int> area,
                   float size = smallSize);

} // namespace hushfield::editor::theme
