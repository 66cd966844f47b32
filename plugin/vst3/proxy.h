#pragma once

#include "processor/processor.h"

#include <pluginterfaces/base/ipluginbase.h>
#include <pluginterfaces/base/smartpointer.h>
#include <pluginterfaces/vst/ivstaudioprocessor.h>
#include <pluginterfaces/vst/ivsteditcontroller.h>

namespace hushfield::vst3 {

using namespace Steinberg;

/// Null if `object` does not have the interface.
template <typename Interface>
IPtr<Interface> interfaceOf(FUnknown& object, const TUID id) {
    void* found = nullptr;
    return owned(object.queryInterface(id, &found) == kResultOk ? static_cast<Interface*>(found) : nullptr);
}

/// The Processor behind JUCE's component or controller. A controller has none until it is connected.
inline Processor* processorBehind(FUnknown& object) {
    void* found = nullptr;
    object.queryInterface(Processor::vst3InterfaceId, &found);
    return static_cast<Processor*>(found);
}

/// Stands in for one interface of another object. The object's other interfaces are handed out as they are.
template <typename Interface>
class Proxy : public Interface {
public:
    /// `ids` are those of the interface and of its bases.
    Proxy(const IPtr<Interface>& wrapped, std::vector<const char*> ids)
        : inner(wrapped), interfaceIds(std::move(ids)) {}
    virtual ~Proxy() = default;

    tresult PLUGIN_API queryInterface(const TUID id, void** found) override {
        const auto matches = [id](const char* own) { return FUnknownPrivate::iidEqual(id, own); };
        if (!std::ranges::any_of(interfaceIds, matches)) {
            return inner->queryInterface(id, found);
        }
        addRef();
        *found = static_cast<Interface*>(this);
        return kResultOk;
    }

    uint32 PLUGIN_API addRef() override { return ++references; }

    uint32 PLUGIN_API release() override {
        const uint32 left = --references;
        if (left == 0) {
            delete this;
        }
        return left;
    }

protected:
    const IPtr<Interface> inner;

private:
    const std::vector<const char*> interfaceIds;
    std::atomic<uint32> references{1};
};

/// Plays in hosts that agree on a narrow bus and then pass the buffers of the widest, as Ardour 7.3 does.
IPtr<FUnknown> wrapComponent(const IPtr<Vst::IComponent>& component);

/// Passes on every choice of a program, and calls the host back only from outside the host's own calls.
IPtr<FUnknown> wrapController(const IPtr<Vst::IEditController>& controller);

} // namespace hushfield::vst3
