#pragma once

#include <hushfield/experiment/experiment.h>

#include <juce_gui_basics/juce_gui_basics.h>

namespace hushfield::editor {

/// What the listener sees during a test: the intervals, the question and any feedback, and nothing that
/// depends on the scene, the condition or the level.
class ListenerScreen final : public juce::Component, private juce::Timer {
public:
    ListenerScreen();

    void attach(std::shared_ptr<Experiment> experiment);
    /// Reads the experiment's state. It does so by itself at the screen's pace while it is showing.
    void update();

    /// The experimenter asks for the editor back. It is offered only while no trial is under way.
    std::function<void()> onLeave;

    void paint(juce::Graphics& g) override;
    void resized() override;
    bool keyPressed(const juce::KeyPress& key) override;
    bool keyStateChanged(bool isKeyDown) override;
    void focusLost(FocusChangeType /*cause*/) override { heldKey = 0; }

private:
    /// An answer's button. That of an interval lights up while it plays.
    class IntervalBox final : public juce::Button {
    public:
        IntervalBox() : Button({}) {}
        void paintButton(juce::Graphics& g, bool hovered, bool pressed) override;

        /// Transparent when it is not lit.
        juce::Colour light;
        /// Shown in a corner, where the box's text is not its key.
        juce::String key;
    };

    void timerCallback() override;
    void present();
    bool inTrials() const;
    bool identifies() const;
    int boxCount() const;
    juce::String headline() const;
    juce::String explanation() const;
    juce::Rectangle<int> stageArea() const;

    std::shared_ptr<Experiment> run;
    ListenerView shown;
    /// A key that is held down repeats, and would answer the next trial too.
    int heldKey = 0;
    std::array<IntervalBox, mostChoices> boxes;
    juce::TextButton proceedButton;
    juce::TextButton pauseButton{"Pause (P)"};
    juce::TextButton leaveButton{"Experimenter's view"};
};

} // namespace hushfield::editor
