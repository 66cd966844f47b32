#include "editor/widgets/status_views.h"

#include "editor/widgets/controls.h"
#include "support/fonts.h"

namespace hushfield::editor {

void FigureView::show(const Figure& next) {
    if (next == figure) {
        return;
    }
    figure = next;
    theme::describe(*this,
                    figure.kind + " " + figure.title + ": " + figure.value +
                        (figure.grade.empty() ? "" : ", " + figure.grade) + ". " + figure.detail,
                    figure.help);
    repaint();
}

void FigureView::paint(juce::Graphics& g) {
    g.setColour(theme::panel);
    g.fillRoundedRectangle(getLocalBounds().toFloat(), theme::corner + 2);
    auto area = getLocalBounds().reduced(theme::margin, 6);
    auto caption = area.removeFromTop(17);
    const juce::Font kindFont = theme::boldFont(theme::smallSize);
    g.setColour(theme::text);
    g.setFont(kindFont);
    g.drawText(figure.kind, caption.removeFromLeft(wholeTextWidth(kindFont, figure.kind) + 5),
               juce::Justification::centredLeft);
    g.setColour(theme::dimText);
    g.setFont(theme::font(theme::smallSize));
    g.drawFittedText(figure.title, caption, juce::Justification::centredLeft, 1);
    g.drawFittedText(figure.detail, area.removeFromBottom(16), juce::Justification::centredLeft, 1);
    g.setColour(figure.isDeep ? theme::accent : theme::colourOf(figure.severity));
    const juce::Font valueFont = theme::boldFont(27);
    g.setFont(valueFont);
    g.drawFittedText(figure.value, area, juce::Justification::centredLeft, 1);
    // The word says what the colour does, to those who cannot tell the colours apart.
    area.removeFromLeft(wholeTextWidth(valueFont, figure.value) + 8);
    g.setFont(theme::font(theme::smallSize));
    if (wholeTextWidth(g.getCurrentFont(), figure.grade) <= area.getWidth() + theme::gap) {
        g.drawText(figure.grade, area.withTrimmedTop(7).withTrimmedRight(-theme::margin),
                   juce::Justification::centredLeft);
    }
}

MessageBar::MessageBar() {
    for (std::size_t i = 0; i < buttons.size(); ++i) {
        addChildComponent(buttons.at(i));
        buttons.at(i).onClick = [this, i] {
            if (current < messages.size() && i < messages[current].actions.size()) {
                const auto run = messages[current].actions[i].run;
                run();
            }
        };
    }
    addButton(*this, more, "Next message", "Show the next message.", [this] {
        current = (current + 1) % messages.size();
        showCurrent();
    });
}

void MessageBar::show(std::vector<Message> next) {
    if (next.size() != messages.size() || next.front().text != messages.front().text) {
        current = 0;
    }
    messages = std::move(next);
    showCurrent();
}

void MessageBar::showCurrent() {
    const Message& message = messages[current];
    const std::string count = std::to_string(current + 1) + " of " + std::to_string(messages.size());
    std::string look =
        message.text + count + std::to_string(std::lround(200 * message.progress.value_or(-1)));
    for (std::size_t i = 0; i < buttons.size(); ++i) {
        const Action action = i < message.actions.size() ? message.actions[i] : Action{};
        buttons.at(i).setVisible(!action.label.empty());
        buttons.at(i).setButtonText(action.label);
        buttons.at(i).setEnabled(action.enabled);
        theme::setPrimary(buttons.at(i), action.primary);
        look += action.label;
    }
    more.setVisible(messages.size() > 1);
    more.setButtonText(count + " \u203a");
    if (std::exchange(painted, look) != look) {
        theme::describe(*this, message.text, message.text.size() > 200 ? message.text : "");
        resized();
        repaint();
    }
}

void MessageBar::resized() {
    textArea = getLocalBounds().reduced(theme::margin, 2).withTrimmedLeft(4);
    const auto place = [this](juce::TextButton& button, int width) {
        button.setBounds(textArea.removeFromRight(width).withSizeKeepingCentre(width, theme::controlHeight));
        textArea.removeFromRight(theme::gap);
    };
    // Its slot is kept, so that no button jumps when a second message comes or goes.
    place(more, buttonWidth(std::string("88 of 88 \u203a")));
    std::for_each(buttons.rbegin(), buttons.rend(), [&](juce::TextButton& button) {
        if (button.isVisible()) {
            place(button, buttonWidth(button.getButtonText()));
        }
    });
}

void MessageBar::paint(juce::Graphics& g) {
    if (messages.empty()) {
        return;
    }
    const Message& message = messages[current];
    const bool plain = message.severity == Severity::plain;
    const juce::Colour colour = plain ? theme::accent : theme::colourOf(message.severity);
    g.fillAll(plain ? theme::panel : theme::panel.interpolatedWith(colour, 0.13F));
    g.setColour(theme::outline);
    g.fillRect(getLocalBounds().withHeight(1));
    g.setColour(colour);
    if (!plain) {
        g.fillRect(getLocalBounds().withWidth(4));
    }
    auto area = textArea;
    if (message.progress) {
        const auto bar = area.removeFromRight(220).withSizeKeepingCentre(200, 6).toFloat();
        g.setColour(theme::outline);
        g.fillRoundedRectangle(bar, 3);
        g.setColour(colour);
        g.fillRoundedRectangle(
            bar.withWidth(bar.getWidth() * static_cast<float>(std::clamp(*message.progress, 0.03, 1.0))), 3);
    }
    g.setColour(plain && message.actions.empty() ? theme::dimText : theme::text);
    g.setFont(theme::font());
    g.drawFittedText(message.text, area, juce::Justification::centredLeft, 2, 0.9F);
}

} // namespace hushfield::editor
