#pragma once

#include <juce_gui_basics/juce_gui_basics.h>

namespace hushfield::editor {

/// Keeps the keyboard where the user put it, and off buttons unless Tab took it there: Return presses a
/// button that has it, and many of them start sound.
class KeyboardFocus final : private juce::MouseListener {
public:
    /// `window` takes the keyboard when nothing else should have it.
    explicit KeyboardFocus(juce::Component& window);
    ~KeyboardFocus() override;

    /// True if keys that are pressed now go to the window that holds `view`.
    static bool reaches(const juce::Component& view);
    void leaveButton();
    /// Keys go to whatever has the focus, so without this Escape could go unheard.
    void claimIfIdle(juce::Component& wanted) const;
    /// For the window's createKeyboardFocusTraverser().
    static std::unique_ptr<juce::ComponentTraverser> makeTraverser();

private:
    void mouseDown(const juce::MouseEvent& event) override;

    juce::Component& home;
};

} // namespace hushfield::editor
