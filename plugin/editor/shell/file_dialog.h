#pragma once

#include "editor/model/workspace.h"

#include <juce_gui_basics/juce_gui_basics.h>

namespace hushfield::editor {

/// Asks for files. On Linux the dialog is JUCE's own, and lies inside the window.
class FileDialog {
public:
    /// Both must outlive it. The workspace shows what goes wrong.
    FileDialog(juce::Component& parent, Workspace& edited);

    void open(const FileRequest& request, std::function<void(const EditorContext::Files&)> then);
    void close() { chooser.reset(); }

    /// Call it every frame.
    void keepKeyboard();
    /// Call it when the window's size changes.
    void layOut();

private:
    juce::Component& window;
    Workspace& workspace;
    juce::File folder = juce::File::getSpecialLocation(juce::File::userHomeDirectory);
    std::unique_ptr<juce::FileChooser> chooser;
    juce::Component::SafePointer<juce::Component> box;
    Clock::time_point openedAt;
};

} // namespace hushfield::editor
