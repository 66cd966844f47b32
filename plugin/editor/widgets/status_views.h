#pragma once

#include "editor/model/workspace.h"

#include <juce_gui_basics/juce_gui_basics.h>

namespace hushfield::editor {

/// One figure of the headline.
class FigureView : public juce::Component, public juce::SettableTooltipClient {
public:
    void show(const Figure& next);
    void paint(juce::Graphics& g) override;

private:
    Figure figure;
};

/// Shows one of a list of messages, with its buttons.
class MessageBar : public juce::Component, public juce::SettableTooltipClient {
public:
    MessageBar();

    /// It shows the first whenever that is new, and has a button to step through the others.
    void show(std::vector<Message> next);

    void paint(juce::Graphics& g) override;
    void resized() override;

private:
    void showCurrent();

    std::vector<Message> messages;
    std::size_t current = 0;
    /// What is painted, to tell when that changes.
    std::string painted;
    juce::Rectangle<int> textArea;
    std::array<juce::TextButton, 3> buttons;
    juce::TextButton more;
};

} // namespace hushfield::editor
