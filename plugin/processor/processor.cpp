#include "processor/processor.h"

#include "editor/create_editor.h"
#include "editor/model/document.h"
#include "editor/model/plan_document.h"
#include "processor/host_link.h"
#include "processor/instance_state.h"
#include "processor/sound_file_input.h"
#include "processor/vst3/channel_order.h"

#include <hushfield/measurement/tracking.h>
#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

#include <numeric>
#include <thread>

namespace hushfield {

namespace {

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

thread_local Processor* newestProcessor = nullptr;

/// Tells whether a host's call would hold up running audio if it waited.
class AudioWatch {
public:
    void noteLiveBlock() noexcept {
        audioThread = std::this_thread::get_id();
        lastBlock = HostClock::now();
    }

    void noteStop() noexcept { lastBlock = HostClock::time_point::min(); }

    /// A host that makes all its calls on one thread has no block to hold up.
    bool isOnThisThread() const noexcept { return audioThread == std::this_thread::get_id(); }

    bool isLive() const noexcept {
        constexpr std::chrono::milliseconds longerThanAnyBlock{500};
        return lastBlock.load() > HostClock::now() - longerThanAnyBlock && !isOnThisThread();
    }

private:
    std::atomic<std::thread::id> audioThread;
    std::atomic<HostClock::time_point> lastBlock{HostClock::time_point::min()};
};

} // namespace

struct Processor::Parts {
    /// What the Player's tick serves. It is made after the Player, and goes before it.
    struct Followers {
        HostLink host;
        remote::RemoteControl remote;
        SoundFileInput soundFile;
    };

    explicit Parts(Processor& owner)
        : player({.makeTracker = makeTracker, .tick = [this](Player&) { tick(); }}),
          followers{{owner, player, [this] { return instanceRevision(); }},
                    remote::RemoteControl(player),
                    SoundFileInput(player)} {
        setTicking(true);
    }

    ~Parts() { setTicking(false); }

    std::uint64_t instanceRevision() const noexcept {
        return plan.revision() + followers.soundFile.revision();
    }

    void setTicking(bool on) {
        const std::lock_guard lock(tickMutex);
        ticking = on;
    }

    void tick() {
        const std::lock_guard lock(tickMutex);
        if (ticking) {
            followers.host.poll();
            followers.remote.update();
            followers.soundFile.tick();
        }
    }

    std::mutex tickMutex;
    bool ticking = false;
    editor::PlanDocument plan;
    Player player;
    Followers followers;

    std::vector<int> inputOrder;
    std::vector<int> outputOrder;
    AudioWatch audio;
    std::optional<editor::Document> document;
};

Processor::Processor()
    : AudioProcessor(
          BusesProperties().withInput("Input", widestLayout()).withOutput("Output", widestLayout())),
      parts(std::make_unique<Parts>(*this)) {
    newestProcessor = this;
}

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

editor::Document& Processor::document() {
    return parts->document ? *parts->document : parts->document.emplace(player());
}

editor::PlanDocument& Processor::plan() noexcept {
    return parts->plan;
}

std::uint64_t Processor::instanceRevision() const noexcept {
    return parts->instanceRevision();
}

SoundFileInput& Processor::soundFile() noexcept {
    return parts->followers.soundFile;
}

Processor* Processor::newestOnThisThread() {
    return newestProcessor;
}

int32_t Processor::queryIEditController(const Steinberg::TUID id, void** found) {
    const bool isAsked = std::equal(std::begin(vst3InterfaceId), std::end(vst3InterfaceId), id);
    *found = isAsked ? this : nullptr;
    return isAsked ? 0 : -1;
}

int32_t Processor::queryIAudioProcessor(const Steinberg::TUID id, void** found) {
    return queryIEditController(id, found);
}

void Processor::reportConnectedOutputs(int count) noexcept {
    // A host that takes all that there are may only be giving the plugin what it asks for.
    player().reportOutputs(count, count < limits::outputs);
}

void Processor::reportHostRunsMessages(bool runs) noexcept {
    parts->followers.host.setHostRunsMessages(runs);
}

void Processor::reportRestoreReturned() {
    parts->followers.host.restoreHasReturned();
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
    soundFile().prepare(sampleRate);
    player().prepare({sampleRate, static_cast<int>(parts->inputOrder.size()),
                      static_cast<int>(parts->outputOrder.size())});
    parts->followers.host.updateLatency();
    parts->followers.host.audioWasPrepared();
}

void Processor::releaseResources() {
    parts->audio.noteStop();
    player().release();
}

void Processor::reset() {
    soundFile().restart();
    player().restart();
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
        parts->audio.noteStop();
        player().settle();
        soundFile().settle();
    } else {
        parts->audio.noteLiveBlock();
    }
    float* const* channels = buffer.getArrayOfWritePointers();
    const auto inBuffer = [channels](int index) { return channels[index]; };
    std::array<const float*, limits::inputs> inputs{};
    std::array<float*, limits::outputs> outputs{};
    std::ranges::transform(parts->inputOrder, inputs.begin(), inBuffer);
    std::ranges::transform(parts->outputOrder, outputs.begin(), inBuffer);
    soundFile().feedPlayer(std::span(inputs).first(inputCount), std::span(outputs).first(outputCount),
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
    return player().preset().value_or(0);
}

void Processor::setCurrentProgram(int index) {
    // Only in LV2 does the call always mean that the user chose a preset.
    const bool isRoutine = wrapperType != wrapperType_LV2 && parts->followers.host.isRoutineProgram(index);
    if (index < 0 || index >= getNumPrograms() || isRoutine) {
        return;
    }
    parts->followers.host.programWasChosen(index);
    player().choosePreset(index);
    // Ardour passes the inputs to the outputs for as long as this call takes, even before the first block.
    if (parts->audio.isOnThisThread() && !player().status().activity.running) {
        player().settle();
        parts->followers.host.updateLatency();
    }
}

const juce::String Processor::getProgramName(int index) {
    return index >= 0 && index < getNumPrograms() ? juce::String(presetScenes()[index].name) : juce::String();
}

std::string Processor::saveState() {
    std::string bytes = parts->audio.isLive() ? player().saveStateNow() : player().saveState();
    if (player().status().unreadState) {
        return bytes;
    }
    // Where the file is gone, or replaced by another, a session must not open with that sounding.
    const SoundFileStatus sound = soundFile().status();
    if (!sound.file.empty() && player().controls().play) {
        if (Scene scene = player().scene(); std::holds_alternative<InputSignal>(scene.signal)) {
            scene.controls.play = false;
            bytes = sceneToJson(scene);
        }
    }
    return withInstanceState(std::move(bytes), {sound.file, sound.channel, plan().toState()});
}

std::optional<Problem> Processor::restoreState(std::string_view state) {
    const InstanceState instance = instanceStateIn(state);
    // Reading a pipe or a device could hang the host.
    if (std::error_code ignored;
        instance.soundFile.empty() || std::filesystem::is_other(instance.soundFile, ignored)) {
        soundFile().remove();
    } else {
        soundFile().choose(instance.soundFile, instance.soundChannel);
    }
    plan().restore(instance.listeningTest);
    const std::string sceneAlone = sceneOfOversizedState(state);
    const std::string_view scene = sceneAlone.empty() ? state : sceneAlone;
    const bool mayPlay = wrapperType != wrapperType_Standalone;
    auto refusal = parts->audio.isLive() ? player().beginRestoringState(scene, mayPlay)
                                         : player().restoreState(scene, mayPlay);
    parts->followers.host.stateWasRestored();
    return refusal;
}

void Processor::getStateInformation(juce::MemoryBlock& state) {
    const std::string bytes = saveState();
    state.replaceAll(bytes.data(), bytes.size());
}

void Processor::setStateInformation(const void* bytes, int size) {
    const std::string_view state(static_cast<const char*>(bytes), bytes != nullptr ? std::max(0, size) : 0);
    if (const std::optional<Problem> refusal = restoreState(state)) {
        // No editor may be open to show it.
        juce::Logger::writeToLog("Hushfield cannot use the saved state: " +
                                 juce::String::fromUTF8(refusal->text().c_str()));
    }
}

} // namespace hushfield
