#include "vst3/proxy.h"

namespace hushfield::vst3 {

namespace {

class FactoryProxy final : public Proxy<IPluginFactory3> {
public:
    explicit FactoryProxy(const IPtr<IPluginFactory3>& factory)
        : Proxy(factory, {FUnknown_iid, IPluginFactory_iid, IPluginFactory2_iid, IPluginFactory3_iid}) {}

    tresult PLUGIN_API createInstance(FIDString classId, FIDString interfaceId, void** made) override {
        if (interfaceId == nullptr) {
            return kInvalidArgument;
        }
        if (const tresult result = inner->createInstance(classId, FUnknown_iid, made); result != kResultOk) {
            return result;
        }
        IPtr<FUnknown> object = owned(static_cast<FUnknown*>(std::exchange(*made, nullptr)));
        if (const auto component = interfaceOf<Vst::IComponent>(*object, Vst::IComponent_iid)) {
            object = wrapComponent(component);
        } else if (const auto controller =
                       interfaceOf<Vst::IEditController>(*object, Vst::IEditController_iid)) {
            object = wrapController(controller, hostContext);
        }
        return object->queryInterface(interfaceId, made);
    }

    tresult PLUGIN_API setHostContext(FUnknown* context) override {
        hostContext = context;
        return inner->setHostContext(context);
    }

    // The rest only passes on.
    tresult PLUGIN_API getFactoryInfo(PFactoryInfo* info) override { return inner->getFactoryInfo(info); }
    int32 PLUGIN_API countClasses() override { return inner->countClasses(); }
    tresult PLUGIN_API getClassInfo(int32 index, PClassInfo* info) override {
        return inner->getClassInfo(index, info);
    }
    tresult PLUGIN_API getClassInfo2(int32 index, PClassInfo2* info) override {
        return inner->getClassInfo2(index, info);
    }
    tresult PLUGIN_API getClassInfoUnicode(int32 index, PClassInfoW* info) override {
        return inner->getClassInfoUnicode(index, info);
    }

private:
    IPtr<FUnknown> hostContext;
};

} // namespace

} // namespace hushfield::vst3

// The build has renamed JUCE's entry point, in the SDK's declaration too.
#undef GetPluginFactory

// NOLINTNEXTLINE(readability-identifier-naming): hosts look for this name
extern "C" SMTG_EXPORT_SYMBOL Steinberg::IPluginFactory* PLUGIN_API GetPluginFactory() {
    using namespace hushfield::vst3;
    const auto factory = owned(juceGetPluginFactory());
    return new FactoryProxy(interfaceOf<IPluginFactory3>(*factory, IPluginFactory3_iid));
}
