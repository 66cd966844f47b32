#pragma once

#include "editor/map/map_pane.h"
#include "editor/outputs/dock.h"
#include "editor/shell/file_dialog.h"
#include "editor/shell/import_view.h"
#include "editor/shell/keyboard_focus.h"
#include "editor/shell/navigation.h"
#include "editor/widgets/look_and_feel.h"
#include "editor/widgets/panel.h"
#include "processor/processor.h"

namespace hushfield::editor {

/// The plugin's window. It lays out the views, and keeps them in step with a Workspace by polling.
class MainEditor final : public juce::AudioProcessorEditor,
                         public juce::FileDragAndDropTarget,
                         private juce::Timer {
public:
    static constexpr WindowSize defaultSize{1280, 820};
    static constexpr WindowSize smallestSize{1000, 660};

    explicit MainEditor(Processor& owner);
    ~MainEditor() override;

    void showPage(Page next);
    /// Brings every view up to date at once. The timer does that by itself.
    void refresh();

    Workspace& workspace() { return space; }
    MapView& map() { return mapPane.map; }

    void paint(juce::Graphics& g) override;
    void paintOverChildren(juce::Graphics& g) override;
    void resized() override;
    bool keyPressed(const juce::KeyPress& key) override;
    std::unique_ptr<juce::ComponentTraverser> createKeyboardFocusTraverser() override;

    bool isInterestedInFileDrag(const juce::StringArray& files) override;
    void fileDragEnter(const juce::StringArray& files, int x, int y) override;
    void fileDragExit(const juce::StringArray& files) override;
    void filesDropped(const juce::StringArray& files, int x, int y) override;

private:
    void timerCallback() override;
    void refreshViews();
    void showViews();
    void setCover(Component* next);
    void keepWindowSize();

    juce::SharedResourcePointer<LookAndFeel> look;
    Workspace space;
    PlanDocument& plan;
    Page page = Page::scene;
    /// Of the height below the headline, once the user has chosen it.
    std::optional<double> dockShare;
    /// The size that the scene asks for, and the size that the window had then.
    std::optional<WindowSize> sceneWindow;
    WindowSize settledSize;
    Clock::time_point resizedAt;
    Clock::time_point refreshedAt;
    Clock::time_point paintedAt;
    std::optional<WindowSize> sizeOnceShown;
    bool fileHovers = false;
    KeyboardFocus keyboard{*this};

    /// Holds all that a cover hides.
    juce::Component content;
    TopBar topBar;
    SideRail rail;
    ScrollingForm form;
    std::unique_ptr<Panel> measurePanel;
    std::unique_ptr<Panel> testPanel;
    std::array<FigureView, 3> figures;
    MapPane mapPane;
    Dock dock;
    PresetBrowser presetBrowser;
    ImportView importView;
    MessageBar messageBar;
    SafePointer<Component> cover;
    juce::TooltipWindow tooltips{this, 600};
    FileDialog fileDialog{*this, space};
};

} // namespace hushfield::editor
