#include "editor/experiment/listener_screen.h"

#include "editor/widgets/theme.h"

namespace hushfield::editor {

namespace {

using Stage = ListenerView::Stage;

constexpr int listenerTextWidth = 640;
constexpr int listenerBoxHeight = 170;

juce::String standardInstructions(const Plan& plan) {
    if (plan.type == TestType::abx) {
        return "You will hear A, then B, then X. X is the same as either A or B. Press A or B, or click its "
               "box, "
               "to say which. If you cannot tell, guess.";
    }
    return juce::String(plan.intervals == 2 ? "Two" : "Three") +
           " boxes light up in turn, and a sound plays during only one of them. Press that box's number, or "
           "click it. The sound may be very faint: if you hear nothing, guess.";
}

/// The choice that a key stands for, from 1, or 0.
int choiceOfKey(const juce::KeyPress& key, bool abx) {
    const juce::juce_wchar letter = juce::CharacterFunctions::toLowerCase(key.getTextCharacter());
    const std::array pad{juce::KeyPress::numberPad1, juce::KeyPress::numberPad2, juce::KeyPress::numberPad3};
    for (int index = 0; index < 3; ++index) {
        if (static_cast<int>(letter) == '1' + index || key.getKeyCode() == '1' + index ||
            key.getKeyCode() == pad.at(index) || (abx && static_cast<int>(letter) == 'a' + index)) {
            return index + 1;
        }
    }
    return 0;
}

} // namespace

void ListenerScreen::IntervalBox::paintButton(juce::Graphics& g, bool hovered, bool /*pressed*/) {
    const juce::Rectangle<float> area = getLocalBounds().toFloat().reduced(2);
    const bool lit = !light.isTransparent();
    g.setColour(lit ? light : theme::raised.brighter(hovered && isEnabled() ? 0.2F : 0.0F));
    g.fillRoundedRectangle(area, 12);
    g.setColour(isEnabled() ? theme::text : theme::outline);
    g.drawRoundedRectangle(area, 12, 2);
    g.setColour(lit ? theme::window : isEnabled() ? theme::text : theme::dimText);
    g.setFont(theme::boldFont(64));
    g.drawText(getButtonText(), area, juce::Justification::centred);
}

ListenerScreen::ListenerScreen() {
    setOpaque(true);
    setWantsKeyboardFocus(true);
    setTitle("Listening test");
    for (int index = 0; index < 3; ++index) {
        boxes.at(index).onClick = [this, index] { run->answer(index + 1); };
    }
    proceedButton.onClick = [this] { run->proceed(); };
    pauseButton.onClick = [this] { run->pause(); };
    leaveButton.onClick = [this] { onLeave(); };
    theme::setPrimary(proceedButton);
    for (juce::Button* button : std::initializer_list<juce::Button*>{
             &boxes[0], &boxes[1], &boxes[2], &proceedButton, &pauseButton, &leaveButton}) {
        button->setWantsKeyboardFocus(false);
        addChildComponent(button);
    }
}

void ListenerScreen::attach(std::shared_ptr<Experiment> experiment) {
    run = std::move(experiment);
    shown = run->view();
    for (int index = 0; index < 3; ++index) {
        const char* labels = run->plan().type == TestType::abx ? "ABX" : "123";
        boxes.at(index).setButtonText(juce::String::charToString(labels[index]));
    }
    present();
    resized();
    startTimerHz(60);
}

void ListenerScreen::timerCallback() {
    if (isShowing()) {
        update();
    }
}

void ListenerScreen::update() {
    if (run && run->view() != shown) {
        shown = run->view();
        present();
    }
}

bool ListenerScreen::inTrials() const {
    return shown.stage == Stage::playing || shown.stage == Stage::asking;
}

void ListenerScreen::present() {
    const juce::Colour verdict = !shown.feedback   ? theme::dimText
                                 : *shown.feedback ? theme::good
                                                   : theme::error;
    for (int number = 1; number <= 3; ++number) {
        IntervalBox& box = boxes.at(number - 1);
        box.setVisible(inTrials() && number <= intervalCount(run->plan()));
        box.setEnabled(shown.stage == Stage::asking && number <= choiceCount(run->plan()));
        box.light = number == shown.interval     ? theme::accent
                    : number == shown.lastAnswer ? verdict
                                                 : juce::Colour();
    }
    proceedButton.setButtonText(shown.trial == 1 ? "Start (Space)" : "Continue (Space)");
    proceedButton.setVisible(shown.stage == Stage::waiting);
    pauseButton.setVisible(inTrials());
    leaveButton.setVisible(!inTrials());
    setDescription(headline() + " " + explanation());
    repaint();
}

juce::String ListenerScreen::headline() const {
    const bool afterPractice = shown.trial == run->plan().practiceTrials + 1 && shown.lastAnswer != 0;
    switch (shown.stage) {
    case Stage::preparing:
        return "Getting ready";
    case Stage::waiting:
        return shown.trial == 1 ? "Listening test" : afterPractice ? "That was the practice" : "Paused";
    case Stage::playing:
        return shown.feedback ? (*shown.feedback ? "Right" : "Wrong") : "Listen";
    case Stage::asking:
        return run->plan().type == TestType::abx ? "Was X the same as A, or as B?"
                                                 : "Which one had the sound?";
    case Stage::finished:
        return "Finished. Thank you!";
    case Stage::stopped:
        break;
    }
    return "The test has stopped";
}

juce::String ListenerScreen::explanation() const {
    const Plan& plan = run->plan();
    if (shown.stage == Stage::waiting) {
        const bool announceFeedback = shown.feedback && shown.trial == plan.practiceTrials + 1;
        const juce::String verdict = !announceFeedback ? ""
                                     : *shown.feedback ? "Your last answer was right. "
                                                       : "Your last answer was wrong. ";
        return verdict +
               (plan.instructions.empty() ? standardInstructions(plan) : juce::String(plan.instructions));
    }
    return shown.stage == Stage::finished || shown.stage == Stage::stopped ? "Please call the experimenter."
                                                                           : "";
}

juce::Rectangle<int> ListenerScreen::stageArea() const {
    return getLocalBounds().withSizeKeepingCentre(std::min(listenerTextWidth, getWidth() - 40),
                                                  listenerBoxHeight);
}

void ListenerScreen::paint(juce::Graphics& g) {
    g.fillAll(theme::window);
    if (!run) {
        return;
    }
    const juce::Rectangle<int> stage = stageArea();
    g.setColour(theme::text);
    g.setFont(theme::boldFont(30));
    g.drawText(headline(), stage.withY(stage.getY() - 80).withHeight(44), juce::Justification::centred);
    g.setFont(theme::font(20));
    g.drawFittedText(explanation(), stage, juce::Justification::centred, 8, 1);

    // The number of a threshold trial is left without a total, which would tell how the tracks are going.
    const Plan& plan = run->plan();
    const int number = shown.practice ? shown.trial : shown.trial - plan.practiceTrials;
    const int total = shown.practice ? plan.practiceTrials : plan.type == TestType::abx ? plan.trials : 0;
    const juce::String count = (shown.practice ? "Practice " : "Trial ") + juce::String(number) +
                               (total > 0 ? " of " + juce::String(total) : "");
    g.setColour(theme::dimText);
    g.setFont(theme::font());
    const juce::Rectangle<int> edge = getLocalBounds().reduced(2 * theme::margin);
    if (inTrials() && (total == 0 || number <= total)) {
        g.drawText(count, edge, juce::Justification::centredTop);
    }
    if (inTrials() || shown.stage == Stage::waiting) {
        g.drawText("Escape stops the sound and the test.", edge, juce::Justification::bottomLeft);
    }
}

void ListenerScreen::resized() {
    const juce::Rectangle<int> stage = stageArea();
    const int count = run ? intervalCount(run->plan()) : 0;
    const int pitch = stage.getWidth() / 3;
    for (int index = 0; index < count; ++index) {
        const int left = stage.getCentreX() - count * pitch / 2 + index * pitch;
        boxes.at(index).setBounds(stage.withX(left).withWidth(pitch).reduced(theme::margin, 0));
    }
    const juce::Rectangle<int> below = stage.withY(stage.getBottom() + 40).withHeight(40);
    proceedButton.setBounds(below.withSizeKeepingCentre(200, 40));
    pauseButton.setBounds(below.withSizeKeepingCentre(130, 32));
    leaveButton.setBounds(getLocalBounds()
                              .reduced(2 * theme::margin)
                              .removeFromBottom(theme::controlHeight)
                              .removeFromRight(170));
}

bool ListenerScreen::keyPressed(const juce::KeyPress& key) {
    if (!run || key == juce::KeyPress::escapeKey) {
        return false;
    }
    if (std::exchange(heldKey, key.getKeyCode()) == key.getKeyCode()) {
        return true;
    }
    if (key == juce::KeyPress::spaceKey || key == juce::KeyPress::returnKey) {
        if (run->view().stage == Stage::waiting) {
            run->proceed();
        }
    } else if (juce::CharacterFunctions::toLowerCase(key.getTextCharacter()) == 'p') {
        run->pause();
    } else {
        run->answer(choiceOfKey(key, run->plan().type == TestType::abx));
    }
    // Every other key is swallowed, so that no shortcut of the editor or the host acts behind the screen.
    return true;
}

bool ListenerScreen::keyStateChanged(bool isKeyDown) {
    heldKey = isKeyDown ? heldKey : 0;
    return false;
}

} // namespace hushfield::editor
