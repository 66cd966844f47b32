#pragma once

#include "editor/pages/pages.h"
#include "editor/widgets/form_view.h"

namespace hushfield::editor {

/// The scene's name and files on the left, and the sound on the right.
class TopBar : public juce::Component {
public:
    explicit TopBar(Workspace& edited);

    void refresh();

    std::function<void()> onPresets;
    std::function<std::vector<Action>()> exportActions;

    void paint(juce::Graphics& g) override;
    void resized() override;

private:
    void addTransport();
    bool typeLevel(const std::string& typed);
    void togglePlay();
    bool isSounding() const;

    Workspace& workspace;
    juce::TextButton presets;
    juce::TextButton file;
    juce::TextButton undo;
    juce::TextButton redo;
    juce::ToggleButton masking;
    juce::Slider levelSlider;
    ExactField level;
    /// Shown until the user has confirmed how many there are.
    juce::TextButton outputs;
    juce::TextButton play;
    std::string sceneName;
    juce::Rectangle<int> nameArea;
    /// For input, the level is a gain.
    bool levelIsGain = false;
};

/// One button for each Page.
class SideRail : public juce::Component {
public:
    SideRail();

    /// Lights the open page, and marks the one that has a problem.
    void show(Page open, std::optional<Page> faulty);

    std::function<void(Page)> onSelect;

    void paint(juce::Graphics& g) override;
    void resized() override;

private:
    juce::OwnedArray<juce::Button> buttons;
};

/// A card for each preset, with its line of description, in groups.
class PresetBrowser : public juce::Component {
public:
    explicit PresetBrowser(Workspace& edited);

    /// Shows it, with the keyboard on the scene's own preset. Choosing one hides it.
    void open();

    void paint(juce::Graphics& g) override;
    void resized() override;

private:
    void addGroups();
    void addCard(const std::string& title, const std::string& description, std::function<void()> choose);

    Workspace& workspace;
    juce::TextButton close;
    juce::Component grid;
    /// Each group's heading, and then its cards.
    juce::OwnedArray<juce::Component> entries;
    juce::Viewport viewport;
};

} // namespace hushfield::editor
