#include "vst3/proxy.h"

#include <bit>

namespace hushfield::vst3 {

namespace {

using Component = Proxy<Vst::IComponent>;

/// How many of a wider bus's first buffers are in `speakers`, whose bit n then stands for buffer n.
int leadingChannels(Vst::SpeakerArrangement speakers) {
    return speakers == Vst::SpeakerArr::kMono ? 1 : std::countr_one(speakers);
}

/// The host's first bus, cut to the agreed width. JUCE plays silence on a bus of any other.
Vst::AudioBusBuffers agreedPart(const Vst::AudioBusBuffers& bus, Vst::SpeakerArrangement speakers) {
    Vst::AudioBusBuffers part = bus;
    part.numChannels = std::min(bus.numChannels, std::popcount(speakers));
    return part;
}

class ComponentProxy final : public Component, public Vst::IAudioProcessor {
public:
    explicit ComponentProxy(const IPtr<Vst::IComponent>& component)
        : Component(component, {FUnknown_iid, IPluginBase_iid, Vst::IComponent_iid}),
          audio(interfaceOf<Vst::IAudioProcessor>(*inner, Vst::IAudioProcessor_iid)),
          processor(*processorBehind(*inner)) {}

    tresult PLUGIN_API queryInterface(const TUID id, void** found) override {
        if (!FUnknownPrivate::iidEqual(id, Vst::IAudioProcessor_iid)) {
            return Component::queryInterface(id, found);
        }
        addRef();
        *found = static_cast<Vst::IAudioProcessor*>(this);
        return kResultOk;
    }

    tresult PLUGIN_API setActive(TBool on) override {
        audio->getBusArrangement(Vst::kInput, 0, inputSpeakers);
        audio->getBusArrangement(Vst::kOutput, 0, outputSpeakers);
        processor.reportConnectedOutputs(std::popcount(outputSpeakers));
        return inner->setActive(on);
    }

    tresult PLUGIN_API process(Vst::ProcessData& data) override {
        if (data.numOutputs != 1 || data.numInputs > 1 || data.outputs->channelBuffers32 == nullptr) {
            return audio->process(data);
        }
        Vst::ProcessData agreed = data;
        Vst::AudioBusBuffers inputs;
        if (data.numInputs == 1) {
            inputs = agreedPart(*data.inputs, inputSpeakers);
            agreed.inputs = &inputs;
        }
        Vst::AudioBusBuffers outputs = agreedPart(*data.outputs, outputSpeakers);
        agreed.outputs = &outputs;
        const auto surplus =
            std::span(outputs.channelBuffers32, data.outputs->numChannels).subspan(outputs.numChannels);
        processor.reportConnectedOutputs(surplus.empty() ? outputs.numChannels
                                                         : leadingChannels(outputSpeakers));
        const tresult result = audio->process(agreed);
        for (float* buffer : surplus) {
            if (buffer != nullptr) {
                std::fill_n(buffer, data.numSamples, 0.0F);
            }
        }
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
    tresult PLUGIN_API getBusInfo(Vst::MediaType type, Vst::BusDirection direction, int32 index,
                                  Vst::BusInfo& info) override {
        return inner->getBusInfo(type, direction, index, info);
    }
    tresult PLUGIN_API getRoutingInfo(Vst::RoutingInfo& in, Vst::RoutingInfo& out) override {
        return inner->getRoutingInfo(in, out);
    }
    tresult PLUGIN_API activateBus(Vst::MediaType type, Vst::BusDirection direction, int32 index,
                                   TBool on) override {
        return inner->activateBus(type, direction, index, on);
    }
    tresult PLUGIN_API setState(IBStream* state) override { return inner->setState(state); }
    tresult PLUGIN_API getState(IBStream* state) override { return inner->getState(state); }
    tresult PLUGIN_API setBusArrangements(Vst::SpeakerArrangement* inputs, int32 inputCount,
                                          Vst::SpeakerArrangement* outputs, int32 outputCount) override {
        return audio->setBusArrangements(inputs, inputCount, outputs, outputCount);
    }
    tresult PLUGIN_API getBusArrangement(Vst::BusDirection direction, int32 index,
                                         Vst::SpeakerArrangement& speakers) override {
        return audio->getBusArrangement(direction, index, speakers);
    }
    tresult PLUGIN_API canProcessSampleSize(int32 size) override { return audio->canProcessSampleSize(size); }
    uint32 PLUGIN_API getLatencySamples() override { return audio->getLatencySamples(); }
    tresult PLUGIN_API setupProcessing(Vst::ProcessSetup& setup) override {
        return audio->setupProcessing(setup);
    }
    tresult PLUGIN_API setProcessing(TBool on) override { return audio->setProcessing(on); }
    uint32 PLUGIN_API getTailSamples() override { return audio->getTailSamples(); }

private:
    const IPtr<Vst::IAudioProcessor> audio;
    Processor& processor;
    Vst::SpeakerArrangement inputSpeakers = 0;
    Vst::SpeakerArrangement outputSpeakers = 0;
};

} // namespace

IPtr<FUnknown> wrapComponent(const IPtr<Vst::IComponent>& component) {
    return owned<FUnknown>(static_cast<Component*>(new ComponentProxy(component)));
}

} // namespace hushfield::vst3
