#include "vst3/host_notices.h"

namespace hushfield::vst3 {

namespace {

class ControllerProxy final : public Proxy<Vst::IEditController> {
public:
    ControllerProxy(const IPtr<Vst::IEditController>& controller, FUnknown* context)
        : Proxy(controller, {FUnknown_iid, IPluginBase_iid, Vst::IEditController_iid}),
          factoryContext(context) {}

    ~ControllerProxy() override { notices->forgetHost(); }

    tresult PLUGIN_API initialize(FUnknown* context) override {
        delivery = deliverFromRunLoop(context, notices);
        delivery = delivery ? delivery : deliverFromRunLoop(factoryContext, notices);
        return inner->initialize(context);
    }

    tresult PLUGIN_API terminate() override {
        delivery.reset();
        notices->forgetHost();
        return inner->terminate();
    }

    tresult PLUGIN_API setComponentHandler(Vst::IComponentHandler* host) override {
        return inner->setComponentHandler(notices->interceptFor(host));
    }

    IPlugView* PLUGIN_API createView(FIDString name) override {
        return wrapView(inner->createView(name), processorBehind(*inner), notices);
    }

    tresult PLUGIN_API setParamNormalized(Vst::ParamID id, Vst::ParamValue value) override {
        // JUCE drops a choice of the present program, which is how an edited preset is loaded again.
        if (Processor* processor = id == programParameter ? processorBehind(*inner) : nullptr) {
            processor->setCurrentProgram(static_cast<int>(inner->normalizedParamToPlain(id, value)));
        }
        return inner->setParamNormalized(id, value);
    }

    // The rest only passes on.
    tresult PLUGIN_API setComponentState(IBStream* state) override { return inner->setComponentState(state); }
    tresult PLUGIN_API setState(IBStream* state) override { return inner->setState(state); }
    tresult PLUGIN_API getState(IBStream* state) override { return inner->getState(state); }
    int32 PLUGIN_API getParameterCount() override { return inner->getParameterCount(); }
    tresult PLUGIN_API getParameterInfo(int32 index, Vst::ParameterInfo& info) override {
        return inner->getParameterInfo(index, info);
    }
    tresult PLUGIN_API getParamStringByValue(Vst::ParamID id, Vst::ParamValue value,
                                             Vst::String128 text) override {
        return inner->getParamStringByValue(id, value, text);
    }
    tresult PLUGIN_API getParamValueByString(Vst::ParamID id, Vst::TChar* text,
                                             Vst::ParamValue& value) override {
        return inner->getParamValueByString(id, text, value);
    }
    Vst::ParamValue PLUGIN_API normalizedParamToPlain(Vst::ParamID id, Vst::ParamValue value) override {
        return inner->normalizedParamToPlain(id, value);
    }
    Vst::ParamValue PLUGIN_API plainParamToNormalized(Vst::ParamID id, Vst::ParamValue value) override {
        return inner->plainParamToNormalized(id, value);
    }
    Vst::ParamValue PLUGIN_API getParamNormalized(Vst::ParamID id) override {
        return inner->getParamNormalized(id);
    }

private:
    /// The letters "prst", JUCE's ID for it. Saved sessions hold it, so it cannot change.
    static constexpr Vst::ParamID programParameter = 0x70727374;

    const IPtr<FUnknown> factoryContext;
    const std::shared_ptr<HostNotices> notices = std::make_shared<HostNotices>();
    std::shared_ptr<void> delivery;
};

} // namespace

IPtr<FUnknown> wrapController(const IPtr<Vst::IEditController>& controller, FUnknown* factoryContext) {
    return owned<FUnknown>(new ControllerProxy(controller, factoryContext));
}

} // namespace hushfield::vst3
