#include "editor/experiment/listener_screen.h"

#include "editor/experiment/answer_keys.h"
#include "editor/widgets/theme.h"

namespace hushfield::editor {

namespace {

using Stage = ListenerView::Stage;

constexpr int listenerTextWidth = 640;
constexpr int listenerBoxHeight = 170;
/// Of an identification test's boxes, which stand in rows.
constexpr int listenerRowHeight = 100;

int boxColumns(int count) {
    return count <= 4 ? count : count == 10 ? 5 : count <= 6 || count == 9 ? 3 : 4;
}

juce::String standardInstructions(const Plan& plan) {
    if (plan.type == TestType::abx) {
        return "You will hear A, then B, then X. X is the same as either A or B. Press A or B, or click its "
               "box, "
               "to say which. If you cannot tell, guess.";
    }
    if (plan.type == TestType::identification) {
        return "Each trial plays one of the sounds that the boxes name. Press that box's key, or click it. "
               "The "
               "sound may be very faint: if you cannot tell, guess.";
    }
    return juce::String(plan.intervals == 2 ? "Two" : "Three") +
           " boxes light up in turn, and a sound plays during only one of them. Press that box's number, or "
           "click it. The sound may be very faint: if you hear nothing, guess.";
}

/// The choice that a key stands for, from 1, or 0.
int choiceOfKey(const juce::KeyPress& key, const Plan& plan) {
    using Key = juce::KeyPress;
    const std::array pad{Key::numberPad0, Key::numberPad1, Key::numberPad2, Key::numberPad3, Key::numberPad4,
                         Key::numberPad5, Key::numberPad6, Key::numberPad7, Key::numberPad8, Key::numberPad9};
    const juce::juce_wchar letter = juce::CharacterFunctions::toLowerCase(key.getTextCharacter());
    const auto isPressed = [&](unsigned char wanted) {
        const bool digit = wanted >= '0' && wanted <= '9';
        return letter == static_cast<juce::juce_wchar>(wanted) ||
               (digit && (key.getKeyCode() == wanted || key.getKeyCode() == pad.at(wanted - '0')));
    };
    const std::string keys = answerKeys(plan);
    for (int index = 0; index < std::ssize(keys); ++index) {
        if (isPressed(keys[index]) ||
            (plan.type == TestType::abx && isPressed(static_cast<unsigned char>('1' + index)))) {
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
    g.setFont(theme::boldFont(getButtonText().length() == 1 ? 64 : 26));
    g.drawFittedText(getButtonText(), getLocalBounds().reduced(theme::margin, theme::gap),
                     juce::Justification::centred, 3);
    g.setFont(theme::font());
    g.drawText(key, area.reduced(10, 6), juce::Justification::topLeft);
}

ListenerScreen::ListenerScreen() {
    setOpaque(true);
    setWantsKeyboardFocus(true);
    setTitle("Listening test");
    std::vector<juce::Button*> buttons{&proceedButton, &pauseButton, &leaveButton};
    for (int index = 0; index < mostChoices; ++index) {
        boxes.at(index).onClick = [this, index] { run->answer(index + 1); };
        buttons.push_back(&boxes.at(index));
    }
    proceedButton.onClick = [this] { run->proceed(); };
    pauseButton.onClick = [this] { run->pause(); };
    leaveButton.onClick = [this] { onLeave(); };
    theme::setPrimary(proceedButton);
    for (juce::Button* button : buttons) {
        button->setWantsKeyboardFocus(false);
        addChildComponent(button);
    }
}

void ListenerScreen::attach(std::shared_ptr<Experiment> experiment) {
    run = std::move(experiment);
    shown = run->view();
    const Plan& plan = run->plan();
    const juce::String keys = juce::String(answerKeys(plan) + 'x').toUpperCase();
    for (int index = 0; index < boxCount(); ++index) {
        const juce::String key = keys.substring(index, index + 1);
        IntervalBox& box = boxes.at(index);
        box.setButtonText(identifies() ? juce::String(plan.sounds[index].label) : key);
        box.key = box.getButtonText().equalsIgnoreCase(key) ? "" : key;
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

bool ListenerScreen::identifies() const {
    return run && run->plan().type == TestType::identification;
}

int ListenerScreen::boxCount() const {
    return run ? std::min(mostChoices, std::max(intervalCount(run->plan()), choiceCount(run->plan()))) : 0;
}

void ListenerScreen::present() {
    const juce::Colour verdict = !shown.feedback   ? theme::dimText
                                 : *shown.feedback ? theme::good
                                                   : theme::error;
    for (int number = 1; number <= mostChoices; ++number) {
        IntervalBox& box = boxes.at(number - 1);
        box.setVisible(inTrials() && number <= boxCount());
        box.setEnabled(shown.stage == Stage::asking && number <= choiceCount(run->plan()));
        box.light = number == shown.interval && !identifies() ? theme::accent
                    : number == shown.lastAnswer              ? verdict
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
        if (identifies()) {
            return "Which one did you hear?";
        }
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
    const int rows = identifies() ? (boxCount() - 1) / std::max(1, boxColumns(boxCount())) + 1 : 1;
    return getLocalBounds().withSizeKeepingCentre(std::min(listenerTextWidth, getWidth() - 40),
                                                  std::max(listenerBoxHeight, rows * listenerRowHeight));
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
    const int count = boxCount();
    for (int index = 0; index < count; ++index) {
        const int columns = boxColumns(count);
        const int rows = (count - 1) / columns + 1;
        const int pitch = stage.getWidth() / std::max(3, columns);
        const int height = stage.getHeight() / rows;
        const juce::Rectangle<int> cell(stage.getCentreX() - columns * pitch / 2 + index % columns * pitch,
                                        stage.getY() + index / columns * height, pitch, height);
        boxes.at(index).setBounds(rows > 1 ? cell.reduced(theme::gap) : cell.reduced(theme::margin, 0));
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
        run->answer(choiceOfKey(key, run->plan()));
    }
    // Every other key is swallowed, so that no shortcut of the editor or the host acts behind the screen.
    return true;
}

bool ListenerScreen::keyStateChanged(bool isKeyDown) {
    heldKey = isKeyDown ? heldKey : 0;
    return false;
}

} // namespace hushfield::editor
