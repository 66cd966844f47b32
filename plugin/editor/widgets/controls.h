#pragma once

#include "editor/widgets/theme.h"
#include "plot/plot_style.h"

namespace hushfield::editor {

/// A row of buttons of which one is on.
class Segments : public juce::Component {
public:
    struct Option {
        juce::String label;
        juce::String help;
    };

    explicit Segments(const std::vector<Option>& options);

    /// -1 for none. Does not call onSelect.
    void select(int index);
    int idealWidth() const;

    std::function<void(int)> onSelect;

    void paint(juce::Graphics& g) override;
    void resized() override;

private:
    juce::OwnedArray<juce::TextButton> buttons;
};

/// Gives a button its caption, tooltip and action, and adds it to `parent`.
void addButton(juce::Component& parent, juce::Button& button, const juce::String& label,
               const juce::String& help, std::function<void()> action);
/// The width that a button with this caption needs.
int buttonWidth(const juce::String& label);

/// A menu below `owner`, or at the pointer. An action with no label is a separator. Nothing runs once `owner`
/// is gone.
void showMenu(juce::Component& owner, std::vector<Action> actions, bool atPointer = false);

/// A line of text in a dark rounded box, which reads on any background.
juce::Rectangle<float> tagSize(const juce::String& text);
void paintTag(juce::Graphics& g, juce::Rectangle<float> box, const juce::String& text, juce::Colour colour);
/// Veils what no longer matches the scene, and says so.
void paintStale(juce::Graphics& g, juce::Rectangle<float> area, const juce::String& reason);

/// For the painters that the editor shares with PNG files.
plot::PlotStyle plotStyle();

/// Stores `value`, and repaints only if it is new.
template <typename Value>
void repaintIfChanged(juce::Component& component, Value& shown, Value value) {
    if (!(shown == value)) {
        shown = std::move(value);
        component.repaint();
    }
}

} // namespace hushfield::editor
