#include "editor/forms/wording.h"
#include "editor/model/headphones.h"
#include "editor/shell/navigation.h"
#include "editor/widgets/controls.h"

#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

constexpr int logoWidth = 122;
constexpr int levelLabelWidth = 42;
constexpr int levelUnitWidth = 42;
constexpr double quietestLevel = -120;
constexpr double largestInputGain = 24;

} // namespace

TopBar::TopBar(Workspace& edited) : workspace(edited) {
    addButton(*this, presets, "Presets", "Choose a preset.", [this] { onPresets(); });
    addButton(*this, file, "File", "Open, save, import and export.", [this] {
        std::vector<Action> actions{{"New scene", [this] { workspace.newScene(); }},
                                    {"Open a scene\u2026", [this] { workspace.askToOpen(); }},
                                    {"Save the scene\u2026", [this] { workspace.askToSave(); }},
                                    {"Import a layout\u2026", [this] { workspace.askToImportLayout(); }},
                                    {}};
        std::ranges::move(exportActions(), std::back_inserter(actions));
        showMenu(file, std::move(actions));
    });
    addButton(*this, undo, "Undo", "", [this] { workspace.undo(); });
    addButton(*this, redo, "Redo", "", [this] { workspace.redo(); });
    addTransport();
}

void TopBar::addTransport() {
    addButton(*this, masking, "Masking", "Switch the maskers off and on, to hear what they do.", [this] {
        workspace.player().editControls(
            [this](Controls& controls) { controls.masking = masking.getToggleState(); });
    });

    const juce::String levelHelp = "The source's peak level. For input 1 it is a gain.";
    levelSlider.setSliderStyle(juce::Slider::LinearHorizontal);
    levelSlider.setTextBoxStyle(juce::Slider::NoTextBox, true, 0, 0);
    levelSlider.setRange(-72, 0, 0.5);
    // A stray click or turn of the wheel must not make a jump in loudness.
    levelSlider.setSliderSnapsToMousePosition(false);
    levelSlider.setScrollWheelEnabled(false);
    levelSlider.setWantsKeyboardFocus(true);
    levelSlider.onValueChange = [this] {
        workspace.player().editControls(
            [this](Controls& controls) { controls.level = levelSlider.getValue(); });
    };
    theme::describe(levelSlider, "Level slider", levelHelp);
    addAndMakeVisible(levelSlider);

    level.onCommit = [this](const std::string& typed) { return typeLevel(typed); };
    theme::describe(level, "Level", levelHelp);
    addAndMakeVisible(level);

    addButton(*this, outputs, "Outputs?",
              "Hushfield cannot see how many outputs reach loudspeakers. Part of a design does not cancel.",
              [this] { showMenu(outputs, workspace.outputConfirmations()); });
    outputs.setColour(juce::TextButton::textColourOffId, theme::warning);
    outputs.setVisible(false);

    addButton(*this, play, "Play",
              "Start or stop the sound. Once you have clicked in this window, Escape stops it too.",
              [this] { togglePlay(); });
    play.setColour(juce::TextButton::textColourOffId, theme::window);
}

bool TopBar::typeLevel(const std::string& typed) {
    // So a forgotten minus sign is refused, not played.
    const double loudest = levelIsGain ? largestInputGain : 0;
    const auto value = parseNumber(typed);
    if (!value || *value > loudest || *value < quietestLevel) {
        workspace.notify("The level needs a number from " + displayNumber(quietestLevel, 0) + " to " +
                             displayNumber(loudest, 0) + " dB, such as -20.",
                         Severity::warning);
    } else {
        workspace.player().editControls([&](Controls& controls) { controls.level = *value; });
    }
    return true; // the next refresh() shows the level that holds
}

bool TopBar::isSounding() const {
    return workspace.scene().controls.play || workspace.status().activity.running;
}

void TopBar::togglePlay() {
    if (isSounding()) {
        workspace.player().stopSound();
    } else {
        pressPlay(workspace);
    }
}

void TopBar::refresh() {
    const Scene& scene = workspace.scene();
    repaintIfChanged(*this, sceneName, scene.name.empty() ? "Untitled scene" : scene.name);
    const auto showStep = [](juce::TextButton& button, const std::string& step, const char* keys) {
        button.setEnabled(!step.empty());
        button.setTooltip(button.getButtonText() + (step.empty() ? "" : ": " + step) + keys);
    };
    showStep(undo, workspace.undoName(), " (Ctrl+Z)");
    showStep(redo, workspace.redoName(), " (Ctrl+Shift+Z)");

    masking.setToggleState(scene.controls.masking, juce::dontSendNotification);
    repaintIfChanged(*this, levelIsGain, std::holds_alternative<InputSignal>(scene.signal));
    if (!levelSlider.isMouseButtonDown()) {
        levelSlider.setValue(scene.controls.level, juce::dontSendNotification);
    }
    level.show(formatRounded(scene.controls.level, 6));
    if (const bool asks = workspace.needsOutputsConfirmed(); asks != outputs.isVisible()) {
        outputs.setVisible(asks);
        resized();
        repaint();
    }
    play.setButtonText(isSounding() ? "Stop" : playSimulates(workspace) ? "Simulate" : "Play");
    play.setTitle(play.getButtonText());
    play.setColour(juce::TextButton::buttonColourId, isSounding() ? theme::warning : theme::accent);
}

void TopBar::paint(juce::Graphics& g) {
    g.fillAll(theme::panel);
    g.setColour(theme::outline);
    g.fillRect(getLocalBounds().removeFromBottom(1));

    // A wave that dies away.
    juce::Path wave;
    for (int step = 0; step <= 52; ++step) {
        const float x = static_cast<float>(step) / 2;
        const float y =
            static_cast<float>(getHeight()) / 2 - 11 * std::sin(x * 0.62F) * std::exp(-x * x / 150);
        step == 0 ? wave.startNewSubPath(14, y) : wave.lineTo(14 + x, y);
    }
    g.setColour(theme::accent);
    g.strokePath(wave, juce::PathStrokeType(2, juce::PathStrokeType::curved, juce::PathStrokeType::rounded));
    g.setColour(theme::text);
    g.setFont(theme::boldFont(18));
    g.drawFittedText("Hushfield", 46, 0, logoWidth - 44, getHeight(), juce::Justification::centredLeft, 1);

    g.setFont(theme::font());
    g.drawFittedText(sceneName, nameArea, juce::Justification::centred, 2, 0.9F);
    g.setColour(theme::dimText);
    g.drawText("Level", levelSlider.getX() - levelLabelWidth, 0, levelLabelWidth, getHeight(),
               juce::Justification::centredRight);
    g.drawText(levelIsGain ? "dB" : "dBFS", level.getRight() + 5, 0, levelUnitWidth, getHeight(),
               juce::Justification::centredLeft);
}

void TopBar::resized() {
    auto area = getLocalBounds().reduced(theme::margin, 0).withTrimmedLeft(logoWidth);
    const auto place = [](Component& control, juce::Rectangle<int> slot, int height = 28) {
        control.setBounds(slot.withSizeKeepingCentre(slot.getWidth(), height));
    };
    place(play, area.removeFromRight(92), 34);
    area.removeFromRight(levelUnitWidth + theme::gap);
    place(level, area.removeFromRight(54));
    place(levelSlider, area.removeFromRight(std::clamp(getWidth() - 910, 80, 150)));
    area.removeFromRight(levelLabelWidth + theme::gap);
    place(masking, area.removeFromRight(104));
    area.removeFromRight(theme::margin);
    // It comes and goes, so it takes its room from the name and moves no control.
    if (outputs.isVisible()) {
        place(outputs, area.removeFromRight(76 + theme::gap).withTrimmedRight(theme::gap));
    }

    constexpr int smallButton = 48;
    place(presets, area.removeFromLeft(70));
    for (juce::TextButton* button : {&file, &undo, &redo}) {
        place(*button, area.removeFromLeft(smallButton + theme::gap).withTrimmedLeft(theme::gap));
    }
    nameArea = area.withTrimmedLeft(theme::margin);
}

} // namespace hushfield::editor
