#pragma once

#include "remote/remote_control.h"

#include <hushfield/player/player.h>

#include <juce_audio_processors/juce_audio_processors.h>

namespace hushfield {

namespace editor {
class Document;
class PlanDocument;
} // namespace editor
class SoundFileInput;

/// The Player as a JUCE plugin. The editor and the remote control work on player(), and the host's
/// parameters, latency and modified flag follow by themselves.
class Processor final : public juce::AudioProcessor, public juce::VST3ClientExtensions {
public:
    Processor();
    ~Processor() override;

    Player& player() noexcept;
    const Player& player() const noexcept;
    remote::RemoteStatus remoteStatus() const;
    /// The editor's draft and undo history, which outlive its window. Message thread only.
    editor::Document& document();
    /// Likewise the Test page's plan, which is also part of the state.
    editor::PlanDocument& plan() noexcept;
    SoundFileInput& soundFile() noexcept;

    /// The scene, the sound file and the Test page, as a host stores them.
    std::string saveState();
    /// Returns why the scene cannot be used, if it cannot.
    std::optional<Problem> restoreState(std::string_view state);
    /// Rises when the state changes in anything but its scene.
    std::uint64_t instanceRevision() const noexcept;

    // For the formats' own code in front of JUCE's wrappers.
    static Processor* newestOnThisThread();
    /// Asked for this, JUCE's VST3 objects give the Processor, without counting a reference.
    static constexpr Steinberg::TUID vst3InterfaceId = "Hushfield.vst3.";
    int32_t queryIEditController(const Steinberg::TUID id, void** found) override;
    int32_t queryIAudioProcessor(const Steinberg::TUID id, void** found) override;
#if JUCE_VERSION > 0x70005
    juce::VST3ClientExtensions* getVST3ClientExtensions() override { return this; }
#endif
    /// Only the first `count` outputs lead anywhere. Safe on the audio thread.
    void reportConnectedOutputs(int count) noexcept;
    /// False while JUCE's message thread is not the host's UI thread, as in a Linux VST3 with no editor open.
    void reportHostRunsMessages(bool runs) noexcept;
    /// The host's call to set the state is over.
    void reportRestoreReturned();

    const juce::String getName() const override { return "Hushfield"; }
    bool acceptsMidi() const override { return false; }
    bool producesMidi() const override { return false; }
    double getTailLengthSeconds() const override;

    bool isBusesLayoutSupported(const BusesLayout& layout) const override;
    void prepareToPlay(double sampleRate, int maximumBlockSize) override;
    void releaseResources() override;
    void reset() override;
    using AudioProcessor::processBlock;
    using AudioProcessor::processBlockBypassed;
    void processBlock(juce::AudioBuffer<float>& buffer, juce::MidiBuffer& midi) override;
    void processBlockBypassed(juce::AudioBuffer<float>& buffer, juce::MidiBuffer& midi) override;

    bool hasEditor() const override { return true; }
    juce::AudioProcessorEditor* createEditor() override;

    /// The factory presets.
    int getNumPrograms() override;
    int getCurrentProgram() override;
    void setCurrentProgram(int index) override;
    const juce::String getProgramName(int index) override;
    void changeProgramName(int /*index*/, const juce::String& /*name*/) override {}

    void getStateInformation(juce::MemoryBlock& state) override;
    void setStateInformation(const void* bytes, int size) override;

private:
    void render(juce::AudioBuffer<float>& buffer, bool bypassed);

    struct Parts;
    std::unique_ptr<Parts> parts;
};

} // namespace hushfield
