#include "editor/shell/navigation.h"

#include "editor/widgets/controls.h"

namespace hushfield::editor {
namespace {

struct PageButtonText {
    const char* name;
    const char* help;
    /// An SVG path in a square of 20.
    const char* icon;
};

// In the order of Page.
constexpr std::array<PageButtonText, 10> pageButtonTexts{
    {{"Scene", "The signal, the targets and the source.",
      "M1 8h4v4h-4z M10 10a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0 M14.3 10h0.4"},
     {"Maskers", "The method, and the loudspeakers.",
      "M2 7h4l5 -4v14l-5 -4h-4z M14 7q2 3 0 6 M16.5 4.5q4 5.5 0 11"},
     {"Answers", "Will they hear it, up to what frequency, and what should change?",
      "M6 7a4 4 0 1 1 6.2 3.3q-2.2 1.3 -2.2 3.2 M10 17v0.6"},
     {"Forecast", "Tolerances, and what to expect with them.", "M1 16c6 0 5.5 -12 9 -12s3 12 9 12 M10 9v7"},
     {"Room", "The medium and the walls.", "M10 2l8 4v8l-8 4l-8 -4v-8z M2 6l8 4l8 -4 M10 10v8"},
     {"Mics", "Live microphones, and measured responses.",
      "M7 5a3 3 0 0 1 6 0v4a3 3 0 0 1 -6 0z M4 9a6 6 0 0 0 12 0 M10 15v3.5"},
     {"Measure", "Measure the room, verify the result, and track it.",
      "M1 11h3l2 -8l3 14l2.5 -9l2 5l1.5 -2h4"},
     {"Listen", "Simulate the scene on headphones.",
      "M3 14v-4a7 7 0 0 1 14 0v4 M3 12h3v6h-3z M14 12h3v6h-3z"},
     {"Test", "Run a listening test.", "M2 3h4v5h4v5h4v-4h4 M2 18h16"},
     {"Setup", "The scene's name, OSC and the audio.", "M2 5h16 M2 10h16 M2 15h16 M7 3v4 M14 8v4 M9 13v4"}}};

class PageButton : public juce::Button {
public:
    explicit PageButton(const char* path) : Button({}), icon(juce::Drawable::parseSVGPath(path)) {
        setToggleable(true);
    }

    void paintButton(juce::Graphics& g, bool over, bool /*down*/) override {
        const auto area = getLocalBounds().toFloat().reduced(4, 2);
        if (getToggleState() || over) {
            g.setColour(getToggleState() ? theme::raised : theme::panel);
            g.fillRoundedRectangle(area, theme::corner + 2);
        }
        if (hasKeyboardFocus(false) && !getToggleState()) {
            g.setColour(theme::text.withAlpha(0.7F));
            g.drawRoundedRectangle(area, theme::corner + 2, 1);
        }
        g.setColour(getToggleState() ? theme::accent : theme::dimText);
        g.strokePath(icon,
                     juce::PathStrokeType(1.5F, juce::PathStrokeType::curved, juce::PathStrokeType::rounded),
                     juce::AffineTransform::translation(area.getCentreX() - 10, area.getCentreY() - 18));
        g.setColour(getToggleState() ? theme::text : theme::dimText);
        g.setFont(theme::font(12.5F));
        g.drawFittedText(getButtonText(), area.withTop(area.getCentreY() + 5).withHeight(15).toNearestInt(),
                         juce::Justification::centred, 1);
        if (faulty) {
            g.setColour(theme::error);
            g.fillEllipse(area.getRight() - 13, area.getY() + 5, 8, 8);
        }
    }

    bool faulty = false;

private:
    juce::Path icon;
};

} // namespace

SideRail::SideRail() {
    for (const PageButtonText& text : pageButtonTexts) {
        const auto page = static_cast<Page>(buttons.size());
        addButton(*this, *buttons.add(std::make_unique<PageButton>(text.icon)), text.name, text.help,
                  [this, page] { onSelect(page); });
    }
}

void SideRail::show(Page open, std::optional<Page> faulty) {
    for (int i = 0; i < buttons.size(); ++i) {
        auto& button = static_cast<PageButton&>(*buttons[i]);
        button.setToggleState(static_cast<Page>(i) == open, juce::dontSendNotification);
        repaintIfChanged(button, button.faulty, static_cast<Page>(i) == faulty);
    }
}

void SideRail::paint(juce::Graphics& g) {
    g.fillAll(theme::sunken);
}

void SideRail::resized() {
    auto area = getLocalBounds().reduced(0, 4);
    const int height = std::min(60, area.getHeight() / buttons.size());
    for (auto* button : buttons) {
        button->setBounds(area.removeFromTop(height));
    }
}

} // namespace hushfield::editor
