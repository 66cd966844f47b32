#include "standalone/main_window.h"

#include "editor/widgets/theme.h"

#include <juce_audio_utils/juce_audio_utils.h>

namespace hushfield::standalone {

namespace {

constexpr int deviceBarHeight = 30;

/// JUCE's Test button plays a loud tone on every output at once, past the ceiling. Identify does its job.
void hideTestButtons(juce::Component& parent) {
    for (juce::Component* child : parent.getChildren()) {
        if (auto* button = dynamic_cast<juce::TextButton*>(child);
            button != nullptr && button->getButtonText() == "Test") {
            button->setVisible(false);
        }
        hideTestButtons(*child);
    }
}

class WindowContent final : public juce::Component, private juce::ChangeListener {
public:
    WindowContent(Processor& processor, AudioDevice& shown)
        : device(shown), editor(processor.createEditorIfNeeded()) {
        setLookAndFeel(&editor->getLookAndFeel());
        addAndMakeVisible(*editor);
        addAndMakeVisible(deviceLabel);
        addAndMakeVisible(settingsButton);
        settingsButton.onClick = [this] { showSettings(); };
        device.manager.addChangeListener(this);
        device.onChange = [this] { describeDevice(); };
        describeDevice();
        childBoundsChanged(editor.get());
    }

    ~WindowContent() override {
        settingsWindow.deleteAndZero();
        device.manager.removeChangeListener(this);
        device.onChange = nullptr;
        setLookAndFeel(nullptr);
        editor->processor.editorBeingDeleted(editor.get());
    }

    const juce::ComponentBoundsConstrainer* editorLimits() const { return editor->getConstrainer(); }

    void paint(juce::Graphics& graphics) override {
        graphics.fillAll(findColour(juce::ResizableWindow::backgroundColourId));
    }

    void resized() override {
        auto area = getLocalBounds();
        auto bar = area.removeFromBottom(deviceBarHeight).reduced(6, 3);
        settingsButton.setBounds(bar.removeFromLeft(130));
        deviceLabel.setBounds(bar.withTrimmedLeft(6));
        editor->setBounds(area);
    }

    void childBoundsChanged(juce::Component* child) override {
        if (child == editor.get()) {
            setSize(editor->getWidth(), editor->getHeight() + deviceBarHeight);
        }
    }

    /// Keys still reach the editor while the bar has the focus, Escape above all.
    bool keyPressed(const juce::KeyPress& key) override {
        return !editor->hasKeyboardFocus(true) && editor->keyPressed(key);
    }

private:
    void describeDevice() {
        deviceLabel.setText(device.description(), juce::dontSendNotification);
        deviceLabel.setColour(juce::Label::textColourId,
                              device.isRunning() ? editor::theme::text : editor::theme::warning);
    }

    void changeListenerCallback(juce::ChangeBroadcaster* /*source*/) override {
        if (settingsWindow != nullptr) {
            hideTestButtons(*settingsWindow);
        }
    }

    void showSettings() {
        juce::DialogWindow::LaunchOptions options;
        options.content.setOwned(new juce::AudioDeviceSelectorComponent(
            device.manager, 0, limits::inputs, 1, limits::outputs, false, false, false, false));
        options.content->setSize(560, 520);
        options.dialogTitle = "Audio settings";
        options.dialogBackgroundColour = findColour(juce::ResizableWindow::backgroundColourId);
        options.componentToCentreAround = this;
        settingsWindow = options.launchAsync();
        hideTestButtons(*settingsWindow);
    }

    AudioDevice& device;
    std::unique_ptr<juce::AudioProcessorEditor> editor;
    juce::Label deviceLabel;
    juce::TextButton settingsButton{"Audio settings..."};
    juce::Component::SafePointer<juce::DialogWindow> settingsWindow;
};

class MainWindow final : public juce::DocumentWindow {
public:
    MainWindow(Processor& processor, AudioDevice& device)
        : DocumentWindow(processor.getName(), juce::Colours::black, allButtons) {
        auto* content = new WindowContent(processor, device);
        setUsingNativeTitleBar(true);
        setResizable(true, false);
        setContentOwned(content, true);
        if (const auto* limits = content->editorLimits()) {
            setResizeLimits(limits->getMinimumWidth(), limits->getMinimumHeight() + deviceBarHeight,
                            limits->getMaximumWidth(), limits->getMaximumHeight() + deviceBarHeight);
        }
        centreWithSize(getWidth(), getHeight());
    }

    void closeButtonPressed() override { juce::JUCEApplicationBase::getInstance()->systemRequestedQuit(); }
};

} // namespace

std::unique_ptr<juce::DocumentWindow> makeMainWindow(Processor& processor, AudioDevice& device) {
    auto window = std::make_unique<MainWindow>(processor, device);
    window->setVisible(true);
    return window;
}

} // namespace hushfield::standalone
