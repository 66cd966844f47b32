#include "processor/processor.h"

#include "editor/create_editor.h"
#include "processor/channel_order.h"
#include "processor/host_link.h"

#include <hushfield/measurement/tracking.h>
#include <hushfield/scene/presets.h>

#include <numeric>

namespace hushfield {

namespace {

using RestoreClock = std::chrono::steady_clock;

juce::AudioChannelSet widestLayout() {
    // The plugin formats share this code, so only the running wrapper can say which it is.
    return juce::PluginHostType::getPluginLoadedAs() == juce::AudioProcessor::wrapperType_VST3
               ? widestVst3Layout()
               : juce::AudioChannelSet::discreteChannels(limits::outputs);
}

std::vector<int> hostChannelOrder(const juce::AudioProcessor& processor, bool inputs) {
    const juce::AudioChannelSet layout = processor.getChannelLayoutOfBus(inputs, 0);
    if (processor.wrapperType == juce::AudioProcessor::wrapperType_VST3) {
        return vst3ChannelOrder(layout);
    }
    std::vector<int> order(static_cast<std::size_t>(layout.size()));
    std::iota(order.begin(), order.end(), 0);
    return order;
}

/// The `name` of each preset's scene.
const std::vector<std::string>& presetTitles() {
    static const std::vector<std::string> titles = [] {
        std::vector<std::string> list;
        for (const std::string& preset : presetNames()) {
            list.push_back(presetScene(preset).name);
        }
        return list;
    }();
    return titles;
}

} // namespace

struct Processor::Parts {
    /// What the Player's tick serves. It is made after the Player, and goes before it.
    struct Followers {
        HostLink host;
        remote::RemoteControl remote;
    };

    explicit Parts(Processor& owner)
        : player({.makeTracker = makeTracker, .tick = [this](Player&) { tick(); }}),
          followers{{owner, player}, remote::RemoteControl(player)} {
        setTicking(true);
    }

    ~Parts() { setTicking(false); }

    void setTicking(bool on) {
        const std::lock_guard lock(tickMutex);
        ticking = on;
    }

    void tick() {
        const std::lock_guard lock(tickMutex);
        if (ticking) {
            followers.host.poll();
            followers.remote.update();
        }
    }

    std::mutex tickMutex;
    bool ticking = false;
    Player player;
    Followers followers;

    std::vector<int> inputOrder;
    std::vector<int> outputOrder;
    /// Until then, a call for the first program is taken as part of restoring a state.
    std::atomic<RestoreClock::time_point> restoringUntil{RestoreClock::time_point::min()};
};

Processor::Processor()
    : AudioProcessor(
          BusesProperties().withInput("Input", widestLayout()).withOutput("Output", widestLayout())),
      parts(std::make_unique<Parts>(*this)) {}

Processor::~Processor() = default;

Player& Processor::player() noexcept {
    return parts->player;
}

const Player& Processor::player() const noexcept {
    return parts->player;
}

remote::RemoteStatus Processor::remoteStatus() const {
    return parts->followers.remote.status();
}

double Processor::getTailLengthSeconds() const {
    // Otherwise some hosts put the plugin to sleep while its input is silent.
    return std::numeric_limits<double>::infinity();
}

bool Processor::isBusesLayoutSupported(const BusesLayout& layout) const {
    return layout.getMainOutputChannels() >= 1 && layout.getMainOutputChannels() <= limits::outputs &&
           layout.getMainInputChannels() <= limits::inputs;
}

void Processor::prepareToPlay(double sampleRate, int /*maximumBlockSize*/) {
    parts->inputOrder = hostChannelOrder(*this, true);
    parts->outputOrder = hostChannelOrder(*this, false);
    player().prepare({sampleRate, static_cast<int>(parts->inputOrder.size()),
                      static_cast<int>(parts->outputOrder.size())});
    parts->followers.host.updateLatency();
}

void Processor::releaseResources() {
    player().release();
}

void Processor::processBlock(juce::AudioBuffer<float>& buffer, juce::MidiBuffer& /*midi*/) {
    render(buffer, false);
}

void Processor::processBlockBypassed(juce::AudioBuffer<float>& buffer, juce::MidiBuffer& /*midi*/) {
    // JUCE's own bypass would send the microphones to the loudspeakers.
    render(buffer, true);
}

void Processor::render(juce::AudioBuffer<float>& buffer, bool bypassed) {
    const juce::ScopedNoDenormals noDenormals;
    const int inputCount = static_cast<int>(parts->inputOrder.size());
    const int outputCount = static_cast<int>(parts->outputOrder.size());
    if (buffer.getNumChannels() < std::max(inputCount, outputCount)) {
        buffer.clear();
        return;
    }
    if (isNonRealtime()) {
        player().settle();
    }
    float* const* channels = buffer.getArrayOfWritePointers();
    const auto inBuffer = [channels](int index) { return channels[index]; };
    std::array<const float*, limits::inputs> inputs{};
    std::array<float*, limits::outputs> outputs{};
    std::ranges::transform(parts->inputOrder, inputs.begin(), inBuffer);
    std::ranges::transform(parts->outputOrder, outputs.begin(), inBuffer);
    player().process(std::span(inputs).first(inputCount), std::span(outputs).first(outputCount),
                     buffer.getNumSamples(), bypassed);
    for (int unused = outputCount; unused < buffer.getNumChannels(); ++unused) {
        buffer.clear(unused, 0, buffer.getNumSamples());
    }
}

juce::AudioProcessorEditor* Processor::createEditor() {
    return editor::createEditor(*this);
}

int Processor::getNumPrograms() {
    return static_cast<int>(presetNames().size());
}

int Processor::getCurrentProgram() {
    // It follows from the scene, so the number that a host saved beside a state is right again once that
    // state is restored.
    const auto found = std::ranges::find(presetTitles(), player().scene().name);
    return found != presetTitles().end() ? static_cast<int>(found - presetTitles().begin()) : 0;
}

void Processor::setCurrentProgram(int index) {
    // Around a restore, hosts select the present program again, or just the first. Only in LV2 does the call
    // always mean that the user chose a preset.
    const bool isRoutine =
        index == getCurrentProgram() || (index == 0 && RestoreClock::now() < parts->restoringUntil.load());
    if (index < 0 || index >= getNumPrograms() || (isRoutine && wrapperType != wrapperType_LV2)) {
        return;
    }
    parts->restoringUntil = RestoreClock::time_point::min();
    player().openScene(presetScene(presetNames()[index]), SceneOrigin::preset);
    if (!player().status().activity.running) {
        player().settle();
        parts->followers.host.updateLatency();
    }
}

const juce::String Processor::getProgramName(int index) {
    return index >= 0 && index < getNumPrograms() ? juce::String(presetNames()[index]) : juce::String();
}

void Processor::getStateInformation(juce::MemoryBlock& state) {
    const std::string json = player().saveState();
    state.replaceAll(json.data(), json.size());
}

void Processor::setStateInformation(const void* bytes, int size) {
    const std::string_view state(static_cast<const char*>(bytes), bytes != nullptr ? std::max(0, size) : 0);
    if (const auto refusal = player().restoreState(state, wrapperType != wrapperType_Standalone)) {
        // No editor may be open to show it.
        juce::Logger::writeToLog("Hushfield kept its scene: " +
                                 juce::String::fromUTF8(refusal->text().c_str()));
        return;
    }
    parts->restoringUntil = RestoreClock::now() + std::chrono::seconds(2);
    parts->followers.host.stateWasRestored();
}

} // namespace hushfield
