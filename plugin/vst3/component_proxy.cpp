#include "vst3/proxy.h"

#include "processor/vst3/channel_order.h"

#include <bit>

namespace hushfield::vst3 {

namespace {

using Component = Proxy<Vst::IComponent>;

/// How many of a wider bus's first buffers are in `speakers`, whose bit n then stands for buffer n.
int leadingChannels(Vst::SpeakerArrangement speakers) {
    return speakers == Vst::SpeakerArr::kMono ? 1 : std::countr_one(speakers);
}

/// The first bus of one direction, as the host and as JUCE see it. JUCE plays silence unless it gets the very
/// width that it agreed to.
class Bus {
public:
    /// What to ask of JUCE for the host's `speakers`. JUCE 8 has no layout of 62 or 63, and gets all 64
    /// instead.
    static Vst::SpeakerArrangement forJuce(Vst::SpeakerArrangement speakers) {
        return juceKnowsVst3Speakers(speakers) ? speakers : ~Vst::SpeakerArrangement{0};
    }

    void agree(Vst::SpeakerArrangement speakers) {
        disguised = forJuce(speakers) != speakers ? std::optional(speakers) : std::nullopt;
    }

    void activate(Vst::SpeakerArrangement juceSpeakers, int longestBlock) {
        hostSpeakers = disguised.value_or(juceSpeakers);
        spare.assign(std::popcount(juceSpeakers) - width(), std::vector<float>(std::max(0, longestBlock)));
    }

    int width() const { return std::popcount(hostSpeakers); }

    /// The host's buffers, cut to the agreed width and then filled up to JUCE's.
    Vst::AudioBusBuffers buffersForJuce(const Vst::AudioBusBuffers& bus, int frames) {
        Vst::AudioBusBuffers part = bus;
        part.numChannels = std::min(bus.numChannels, width());
        if (!spare.empty() && frames <= std::ssize(spare.front()) && bus.channelBuffers32 != nullptr) {
            std::copy_n(bus.channelBuffers32, part.numChannels, buffers.begin());
            for (std::vector<float>& buffer : spare) {
                buffers[part.numChannels++] = buffer.data();
            }
            part.channelBuffers32 = buffers.data();
        }
        return part;
    }

    /// The host's speakers, where JUCE was given others.
    std::optional<Vst::SpeakerArrangement> disguised;
    Vst::SpeakerArrangement hostSpeakers = 0;

private:
    std::vector<std::vector<float>> spare;
    std::array<float*, limits::outputs> buffers{};
};

class ComponentProxy final : public Component, public Vst::IAudioProcessor {
public:
    explicit ComponentProxy(const IPtr<Vst::IComponent>& component)
        : Component(component, {FUnknown_iid, IPluginBase_iid, Vst::IComponent_iid}),
          audio(interfaceOf<Vst::IAudioProcessor>(*inner, Vst::IAudioProcessor_iid)),
          processor(*processorBehind(*inner)) {
        processor.reportHostRunsMessages(SMTG_OS_LINUX == 0);
    }

    tresult PLUGIN_API queryInterface(const TUID id, void** found) override {
        return FUnknownPrivate::iidEqual(id, Vst::IAudioProcessor_iid)
                   ? handOut(static_cast<Vst::IAudioProcessor*>(this), found)
                   : Component::queryInterface(id, found);
    }

    tresult PLUGIN_API setBusArrangements(Vst::SpeakerArrangement* in, int32 inputCount,
                                          Vst::SpeakerArrangement* out, int32 outputCount) override {
        if (inputCount < 0 || inputCount > 1 || outputCount != 1) {
            return audio->setBusArrangements(in, inputCount, out, outputCount);
        }
        const Vst::SpeakerArrangement hostInputs = inputCount == 1 ? *in : 0;
        Vst::SpeakerArrangement juceInputs = Bus::forJuce(hostInputs);
        Vst::SpeakerArrangement juceOutputs = Bus::forJuce(*out);
        const tresult result = audio->setBusArrangements(&juceInputs, inputCount, &juceOutputs, 1);
        if (result == kResultOk) {
            outputBus.agree(*out);
            if (inputCount == 1) {
                inputBus.agree(hostInputs);
            }
        }
        return result;
    }

    tresult PLUGIN_API getBusArrangement(Vst::BusDirection direction, int32 index,
                                         Vst::SpeakerArrangement& speakers) override {
        const tresult result = audio->getBusArrangement(direction, index, speakers);
        if (result == kResultOk) {
            speakers = busOf(direction).disguised.value_or(speakers);
        }
        return result;
    }

    tresult PLUGIN_API getBusInfo(Vst::MediaType type, Vst::BusDirection direction, int32 index,
                                  Vst::BusInfo& info) override {
        const tresult result = inner->getBusInfo(type, direction, index, info);
        if (const auto speakers = busOf(direction).disguised;
            speakers && result == kResultOk && type == Vst::kAudio) {
            info.channelCount = std::popcount(*speakers);
        }
        return result;
    }

    tresult PLUGIN_API setupProcessing(Vst::ProcessSetup& setup) override {
        longestBlock = setup.maxSamplesPerBlock;
        return audio->setupProcessing(setup);
    }

    tresult PLUGIN_API setActive(TBool on) override {
        for (const Vst::BusDirection direction : {Vst::kInput, Vst::kOutput}) {
            Vst::SpeakerArrangement speakers = 0;
            audio->getBusArrangement(direction, 0, speakers);
            busOf(direction).activate(speakers, longestBlock);
        }
        processor.reportConnectedOutputs(outputBus.width());
        return inner->setActive(on);
    }

    tresult PLUGIN_API process(Vst::ProcessData& data) override {
        if (data.numOutputs != 1 || data.numInputs > 1 || data.outputs->channelBuffers32 == nullptr) {
            return audio->process(data);
        }
        Vst::ProcessData agreed = data;
        Vst::AudioBusBuffers inputs;
        if (data.numInputs == 1) {
            inputs = inputBus.buffersForJuce(*data.inputs, data.numSamples);
            agreed.inputs = &inputs;
        }
        Vst::AudioBusBuffers outputs = outputBus.buffersForJuce(*data.outputs, data.numSamples);
        agreed.outputs = &outputs;
        const int given = std::min(data.outputs->numChannels, outputBus.width());
        const auto surplus =
            std::span(data.outputs->channelBuffers32, data.outputs->numChannels).subspan(given);
        processor.reportConnectedOutputs(surplus.empty() ? given : leadingChannels(outputBus.hostSpeakers));
        const tresult result = audio->process(agreed);
        for (float* buffer : surplus) {
            if (buffer != nullptr) {
                std::fill_n(buffer, data.numSamples, 0.0F);
            }
        }
        return result;
    }

    tresult PLUGIN_API setState(IBStream* state) override {
        const tresult result = inner->setState(state);
        processor.reportRestoreReturned();
        return result;
    }

    // The rest only passes on.
    uint32 PLUGIN_API addRef() override { return Component::addRef(); }
    uint32 PLUGIN_API release() override { return Component::release(); }
    tresult PLUGIN_API initialize(FUnknown* context) override { return inner->initialize(context); }
    tresult PLUGIN_API terminate() override { return inner->terminate(); }
    tresult PLUGIN_API getControllerClassId(TUID id) override { return inner->getControllerClassId(id); }
    tresult PLUGIN_API setIoMode(Vst::IoMode mode) override { return inner->setIoMode(mode); }
    int32 PLUGIN_API getBusCount(Vst::MediaType type, Vst::BusDirection direction) override {
        return inner->getBusCount(type, direction);
    }
    tresult PLUGIN_API getRoutingInfo(Vst::RoutingInfo& in, Vst::RoutingInfo& out) override {
        return inner->getRoutingInfo(in, out);
    }
    tresult PLUGIN_API activateBus(Vst::MediaType type, Vst::BusDirection direction, int32 index,
                                   TBool on) override {
        return inner->activateBus(type, direction, index, on);
    }
    tresult PLUGIN_API getState(IBStream* state) override { return inner->getState(state); }
    tresult PLUGIN_API canProcessSampleSize(int32 size) override { return audio->canProcessSampleSize(size); }
    uint32 PLUGIN_API getLatencySamples() override { return audio->getLatencySamples(); }
    tresult PLUGIN_API setProcessing(TBool on) override { return audio->setProcessing(on); }
    uint32 PLUGIN_API getTailSamples() override { return audio->getTailSamples(); }

private:
    Bus& busOf(Vst::BusDirection direction) { return direction == Vst::kInput ? inputBus : outputBus; }

    const IPtr<Vst::IAudioProcessor> audio;
    Processor& processor;
    Bus inputBus;
    Bus outputBus;
    int longestBlock = 0;
};

} // namespace

IPtr<FUnknown> wrapComponent(const IPtr<Vst::IComponent>& component) {
    return owned<FUnknown>(static_cast<Component*>(new ComponentProxy(component)));
}

} // namespace hushfield::vst3
