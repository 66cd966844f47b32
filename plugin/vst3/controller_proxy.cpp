#include "vst3/proxy.h"

#include <mutex>

namespace hushfield::vst3 {

namespace {

/// The host's handler, with restartComponent() put off to the message loop. JUCE calls it from inside the
/// host's own calls, and a host that holds a lock there would wait for itself for ever.
class DeferringHandler final : public Proxy<Vst::IComponentHandler> {
public:
    explicit DeferringHandler(Vst::IComponentHandler* host)
        : Proxy(host, {FUnknown_iid, Vst::IComponentHandler_iid}), notices(std::make_shared<Notices>()) {
        notices->host = host;
    }

    ~DeferringHandler() override {
        const std::lock_guard lock(notices->mutex);
        notices->host = nullptr;
    }

    tresult PLUGIN_API restartComponent(int32 flags) override {
        if (flags != 0 && notices->flags.fetch_or(flags) == 0) {
            juce::MessageManager::callAsync([waiting = notices] {
                const std::lock_guard lock(waiting->mutex);
                if (waiting->host != nullptr) {
                    waiting->host->restartComponent(waiting->flags.exchange(0));
                }
            });
        }
        return kResultOk;
    }

    tresult PLUGIN_API beginEdit(Vst::ParamID id) override { return inner->beginEdit(id); }
    tresult PLUGIN_API performEdit(Vst::ParamID id, Vst::ParamValue value) override {
        return inner->performEdit(id, value);
    }
    tresult PLUGIN_API endEdit(Vst::ParamID id) override { return inner->endEdit(id); }

private:
    /// Shared with the message, which may outlive the handler.
    struct Notices {
        std::atomic<int32> flags{0};
        /// Recursive, because a host may answer a notice by letting go of the plugin.
        std::recursive_mutex mutex;
        Vst::IComponentHandler* host = nullptr;
    };

    const std::shared_ptr<Notices> notices;
};

class ControllerProxy final : public Proxy<Vst::IEditController> {
public:
    explicit ControllerProxy(const IPtr<Vst::IEditController>& controller)
        : Proxy(controller, {FUnknown_iid, IPluginBase_iid, Vst::IEditController_iid}) {}

    tresult PLUGIN_API setComponentHandler(Vst::IComponentHandler* host) override {
        const auto handler = owned(host != nullptr ? new DeferringHandler(host) : nullptr);
        return inner->setComponentHandler(handler);
    }

    tresult PLUGIN_API setParamNormalized(Vst::ParamID id, Vst::ParamValue value) override {
        // JUCE drops a choice of the present program, which is how an edited preset is loaded again.
        if (Processor* processor = id == programParameter ? processorBehind(*inner) : nullptr) {
            processor->setCurrentProgram(static_cast<int>(inner->normalizedParamToPlain(id, value)));
        }
        return inner->setParamNormalized(id, value);
    }

    // The rest only passes on.
    tresult PLUGIN_API initialize(FUnknown* context) override { return inner->initialize(context); }
    tresult PLUGIN_API terminate() override { return inner->terminate(); }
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
    IPlugView* PLUGIN_API createView(FIDString name) override { return inner->createView(name); }

private:
    /// The letters "prst", JUCE's ID for it. Saved sessions hold it, so it cannot change.
    static constexpr Vst::ParamID programParameter = 0x70727374;
};

} // namespace

IPtr<FUnknown> wrapController(const IPtr<Vst::IEditController>& controller) {
    return owned<FUnknown>(new ControllerProxy(controller));
}

} // namespace hushfield::vst3
