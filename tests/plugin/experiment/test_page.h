#pragma once

#include "editor/experiment/experiment_panel.h"
#include "processor/processor.h"
#include "support/test_files.h"
#include "support/watched_booth.h"

#include <hushfield/scene/presets.h>

namespace hushfield::test {

inline constexpr double hostRate = 16000;
inline constexpr int hostOutputs = 4;

/// While it lives, the user's settings are in a folder of their own.
class OwnHome {
public:
    OwnHome() { setenv("HOME", folder.path().c_str(), 1); }
    ~OwnHome() { setenv("HOME", before.toRawUTF8(), 1); }

private:
    juce::String before = juce::SystemStats::getEnvironmentVariable("HOME", {});
    TemporaryFolder folder;
};

/// The plugin in a host that gives it four outputs.
struct HostedPlugin {
    HostedPlugin() {
        juce::AudioProcessor::BusesLayout layout = processor.getBusesLayout();
        layout.outputBuses.set(0, juce::AudioChannelSet::discreteChannels(hostOutputs));
        layout.inputBuses.set(0, juce::AudioChannelSet::mono());
        REQUIRE(processor.setBusesLayout(layout));
        processor.setRateAndBufferSizeDetails(hostRate, 512);
        processor.prepareToPlay(hostRate, 512);
    }

    OwnHome home;
    juce::ScopedJuceInitialiser_GUI gui;
    TemporaryFolder folder;
    Processor processor;
    Booth booth{
        processor.player(), {hostRate, 1, hostOutputs}, [this](std::span<float* const> outputs, int frames) {
            juce::AudioBuffer<float> buffer(outputs.data(), hostOutputs, frames);
            juce::MidiBuffer midi;
            processor.processBlock(buffer, midi);
        }};
};

/// An editor with nothing in it but the panel. Its file dialogs answer at once with `chosen`.
struct BareEditor final : editor::EditorContext {
    BareEditor(Player& hosted, editor::PlanDocument& planned) : host(hosted), plan(planned) {}

    Player& player() override { return host; }
    const Status& status() const override { return lastStatus; }
    const Scene& scene() const override { return shown; }
    const MicrophoneScores* microphoneScores() const override { return nullptr; }
    void edit(const std::string& /*name*/, const std::function<void(Scene&)>& change) override {
        change(shown);
    }
    void notify(std::string message, editor::Severity /*severity*/) override { notice = std::move(message); }
    void chooseFiles(const editor::FileRequest& /*request*/,
                     std::function<void(const Files&)> then) override {
        then({chosen});
    }
    void reveal(const std::string& /*field*/) override {}
    void showMeasured(std::optional<editor::MeasuredResidual> /*measured*/) override {}

    void open() {
        panel.reset();
        panel = editor::makeExperimentPanel(*this, plan);
        panel->setSize(900, 600);
        panel->setVisible(true);
        refresh();
    }

    void refresh() {
        lastStatus = host.status();
        panel->refresh();
    }

    Player& host;
    editor::PlanDocument& plan;
    Status lastStatus;
    Scene shown = presetScene("lab");
    std::filesystem::path chosen;
    std::string notice;
    std::unique_ptr<editor::Panel> panel;
};

inline juce::Button* buttonCalled(juce::Component& parent, const juce::String& text) {
    for (juce::Component* child : parent.getChildren()) {
        auto* button = dynamic_cast<juce::Button*>(child);
        button = button != nullptr && button->getButtonText() == text ? button : buttonCalled(*child, text);
        if (button != nullptr && child->isVisible() && button->isEnabled()) {
            return button;
        }
    }
    return nullptr;
}

inline void click(juce::Component& parent, const juce::String& text) {
    juce::Button* button = buttonCalled(parent, text);
    REQUIRE(button != nullptr);
    button->onClick();
}

inline bool says(const juce::Component& parent, const juce::String& text) {
    return parent.getTitle().contains(text) ||
           std::ranges::any_of(parent.getChildren(), [&](const juce::Component* child) {
               return child->isVisible() && says(*child, text);
           });
}

} // namespace hushfield::test
