#pragma once

#include "editor/widgets/theme.h"

namespace hushfield::editor {

/// A level as a bar, with its figure beside it.
class MeterView : public juce::Component, public juce::SettableTooltipClient {
public:
    void show(int percentLit, const juce::String& figure);
    void paint(juce::Graphics& g) override;

private:
    int percent = 0;
    juce::String text;
};

} // namespace hushfield::editor
