#include "editor/shell/navigation.h"
#include "editor/widgets/controls.h"

#include <hushfield/scene/presets.h>

namespace hushfield::editor {
namespace {

constexpr std::array presetGroupTitles{"Start here", "Arrays and rooms", "The paper's scene, in water",
                                       "Sources with a size", "Shells and self-masking"};

std::size_t presetGroupOf(const std::string& name, const Scene& preset) {
    if (name.starts_with("self-masking") || preset.design.method == Method::shell) {
        return 4;
    }
    if (!std::holds_alternative<PointProfile>(preset.source.profile) && !name.starts_with("water")) {
        return 3;
    }
    return name.starts_with("water") ? 2 : usesFixedMaskers(preset) || preset.room ? 1 : 0;
}

class PresetCard : public juce::Button {
public:
    explicit PresetCard(juce::String line) : Button({}), description(std::move(line)) {
        setDescription(description);
    }

    int idealHeight(int width) const {
        return 42 + theme::paragraphHeight(description, width - 2 * theme::margin);
    }

    void paintButton(juce::Graphics& g, bool over, bool /*down*/) override {
        const auto area = getLocalBounds().toFloat().reduced(0.5F);
        g.setColour(over ? theme::raised : theme::panel);
        g.fillRoundedRectangle(area, theme::corner + 2);
        g.setColour(hasKeyboardFocus(false) ? theme::accent : theme::outline);
        g.drawRoundedRectangle(area, theme::corner + 2, 1);
        auto text = getLocalBounds().reduced(theme::margin, 9);
        g.setColour(getToggleState() ? theme::accent : theme::text);
        g.setFont(theme::boldFont());
        g.drawFittedText(getButtonText(), text.removeFromTop(21), juce::Justification::topLeft, 1);
        g.setColour(theme::dimText);
        theme::drawParagraph(g, description, text);
    }

private:
    juce::String description;
};

} // namespace

PresetBrowser::PresetBrowser(Workspace& edited) : workspace(edited) {
    setOpaque(true);
    setTitle("Presets");
    addButton(*this, close, "Close", "Keep the scene as it is.", [this] { setVisible(false); });
    viewport.setViewedComponent(&grid, false);
    viewport.setScrollBarsShown(true, false);
    addAndMakeVisible(viewport);
}

void PresetBrowser::addCard(const std::string& title, const std::string& description,
                            std::function<void()> choose) {
    auto card = std::make_unique<PresetCard>(description);
    addButton(grid, *card, title, {}, [this, choose = std::move(choose)] {
        workspace.attempt(choose);
        setVisible(false);
    });
    entries.add(std::move(card));
}

void PresetBrowser::addGroups() {
    for (std::size_t group = 0; group < presetGroupTitles.size(); ++group) {
        auto heading = std::make_unique<juce::Label>(juce::String(), presetGroupTitles.at(group));
        heading->setFont(theme::boldFont(15));
        heading->setBorderSize({});
        grid.addAndMakeVisible(entries.add(std::move(heading)));
        if (group == 0) {
            addCard("New scene", "An empty room with a source and a target, for your own loudspeakers.",
                    [this] { workspace.newScene(); });
        }
        for (std::size_t i = 0; i < presetNames().size(); ++i) {
            const Scene& preset = presetScenes()[i];
            if (presetGroupOf(presetNames()[i], preset) == group) {
                addCard(preset.name, preset.description,
                        [this, i] { workspace.openPreset(presetNames()[i]); });
            }
        }
    }
}

void PresetBrowser::open() {
    if (entries.isEmpty()) {
        addGroups();
    }
    resized();
    setVisible(true);
    for (auto* entry : entries) {
        if (auto* card = dynamic_cast<PresetCard*>(entry)) {
            card->setToggleState(card->getButtonText() == juce::String(workspace.scene().name),
                                 juce::dontSendNotification);
            if (isShowing() && (card->getToggleState() || card == entries[1])) {
                card->grabKeyboardFocus();
            }
        }
    }
}

void PresetBrowser::paint(juce::Graphics& g) {
    g.fillAll(theme::window);
    const auto heading = getLocalBounds().withHeight(52).reduced(20, 0);
    g.setColour(theme::text);
    g.setFont(theme::boldFont(19));
    g.drawText("Presets", heading, juce::Justification::centredLeft);
    g.setColour(theme::dimText);
    g.setFont(theme::font());
    g.drawText("A preset replaces the scene, and Undo brings yours back.", heading.withTrimmedLeft(84),
               juce::Justification::centredLeft);
}

void PresetBrowser::resized() {
    constexpr int edge = 20;
    constexpr int spacing = 10;
    constexpr int headingHeight = 30;
    close.setBounds(getWidth() - edge - 70, 12, 70, 28);
    viewport.setBounds(getLocalBounds().withTrimmedTop(52));
    const int columns = std::max(1, getWidth() / 310);
    const int width = (getWidth() - 2 * edge + spacing) / columns - spacing;
    int height = 0;
    for (const auto* entry : entries) {
        if (const auto* card = dynamic_cast<const PresetCard*>(entry)) {
            height = std::max(height, card->idealHeight(width));
        }
    }
    int bottom = 0;
    int column = 0;
    for (auto* entry : entries) {
        if (dynamic_cast<const PresetCard*>(entry) == nullptr) {
            entry->setBounds(edge, bottom, getWidth() - 2 * edge, headingHeight);
            bottom += headingHeight;
            column = 0;
            continue;
        }
        bottom += column == 0 ? height + spacing : 0;
        entry->setBounds(edge + column * (width + spacing), bottom - height - spacing, width, height);
        column = (column + 1) % columns;
    }
    grid.setSize(getWidth(), bottom + spacing);
}

} // namespace hushfield::editor
