#pragma once

#include "editor/model/editor_context.h"

#include <juce_gui_basics/juce_gui_basics.h>

namespace hushfield::editor {

/// A page of the editor. It is made with the editor and dies with it, so what must outlive a closed window
/// belongs to the Player.
class Panel : public juce::Component {
public:
    /// Called about 15 times a second, also while the panel is hidden.
    virtual void refresh() = 0;

    /// Asked after each refresh(). While it gives a component, which the panel owns, that fills the window
    /// and has the keyboard, and all else is hidden. Escape stops the sound unless the component takes it.
    virtual juce::Component* cover() { return nullptr; }
};

} // namespace hushfield::editor
