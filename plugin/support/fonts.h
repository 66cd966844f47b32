#pragma once

#include <juce_graphics/juce_graphics.h>

// What JUCE 7 and JUCE 8 spell differently.
namespace hushfield {

inline juce::Font fontOfHeight(float height, int style = juce::Font::plain) {
#if JUCE_MAJOR_VERSION >= 8
    return juce::FontOptions(height, style).withMetricsKind(juce::TypefaceMetricsKind::legacy);
#else
    return {height, style};
#endif
}

inline float textWidth(const juce::Font& font, const juce::String& text) {
#if JUCE_MAJOR_VERSION >= 8
    return juce::GlyphArrangement::getStringWidth(font, text);
#else
    return font.getStringWidthFloat(text);
#endif
}

inline int wholeTextWidth(const juce::Font& font, const juce::String& text) {
    return static_cast<int>(std::ceil(textWidth(font, text)));
}

} // namespace hushfield
