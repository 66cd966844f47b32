#include "editor/widgets/controls.h"

#include "support/fonts.h"

namespace hushfield::editor {

Segments::Segments(const std::vector<Option>& options) {
    for (const Option& option : options) {
        auto* button = buttons.add(std::make_unique<juce::TextButton>());
        addButton(*this, *button, option.label, option.help,
                  [this, index = buttons.size() - 1] { onSelect(index); });
        button->setToggleable(true);
        button->setColour(juce::TextButton::buttonColourId, juce::Colours::transparentBlack);
        button->setColour(juce::TextButton::buttonOnColourId, theme::raised.brighter(0.12F));
        button->setColour(juce::TextButton::textColourOffId, theme::dimText);
        button->setColour(juce::TextButton::textColourOnId, theme::text);
    }
}

void Segments::select(int index) {
    for (int i = 0; i < buttons.size(); ++i) {
        buttons[i]->setToggleState(i == index, juce::dontSendNotification);
    }
}

int Segments::idealWidth() const {
    int width = 4;
    for (const auto* button : buttons) {
        width += buttonWidth(button->getButtonText());
    }
    return width;
}

void Segments::paint(juce::Graphics& g) {
    g.setColour(theme::outline);
    g.drawRoundedRectangle(getLocalBounds().toFloat().reduced(0.5F), theme::corner + 1, 1);
}

void Segments::resized() {
    auto area = getLocalBounds().reduced(2);
    for (auto* button : buttons) {
        const int width = buttonWidth(button->getButtonText()) * (getWidth() - 4) / (idealWidth() - 4);
        button->setBounds(area.removeFromLeft(width));
    }
}

void addButton(juce::Component& parent, juce::Button& button, const juce::String& label,
               const juce::String& help, std::function<void()> action) {
    button.setButtonText(label);
    theme::describe(button, label, help);
    button.onClick = std::move(action);
    parent.addAndMakeVisible(button);
}

int buttonWidth(const juce::String& label) {
    return wholeTextWidth(theme::font(), label) + 18;
}

void showMenu(juce::Component& owner, std::vector<Action> actions, bool atPointer) {
    juce::PopupMenu menu;
    for (int i = 0; i < std::ssize(actions); ++i) {
        if (actions[i].label.empty()) {
            menu.addSeparator();
        } else {
            menu.addItem(i + 1, actions[i].label, actions[i].enabled);
        }
    }
    const auto options = juce::PopupMenu::Options().withTargetComponent(owner).withStandardItemHeight(26);
    menu.showMenuAsync(
        atPointer ? options.withMousePosition() : options,
        [alive = juce::Component::SafePointer(&owner), actions = std::move(actions)](int chosen) {
            if (alive != nullptr && chosen > 0) {
                actions[chosen - 1].run();
            }
        });
}

juce::Rectangle<float> tagSize(const juce::String& text) {
    return {std::ceil(textWidth(theme::font(theme::smallSize), text)) + 12, 18};
}

void paintTag(juce::Graphics& g, juce::Rectangle<float> box, const juce::String& text, juce::Colour colour) {
    g.setColour(theme::window.withAlpha(0.82F));
    g.fillRoundedRectangle(box, theme::corner);
    g.setColour(colour);
    g.setFont(theme::font(theme::smallSize));
    g.drawText(text, box, juce::Justification::centred, false);
}

void paintStale(juce::Graphics& g, juce::Rectangle<float> area, const juce::String& reason) {
    g.setColour(theme::window.brighter(0.1F).withAlpha(0.68F));
    g.fillRect(area);
    paintTag(g, tagSize(reason).expanded(4, 2).withCentre({area.getCentreX(), area.getBottom() - 20}), reason,
             theme::warning);
}

plot::PlotStyle plotStyle() {
    plot::PlotStyle style = plot::darkStyle();
    style.background = theme::window;
    style.text = theme::text;
    style.axis = theme::dimText;
    style.fontHeight = theme::smallSize;
    return style;
}

} // namespace hushfield::editor
