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

/// A further interface of a Proxy, which shares its identity and its count of references.
class AnyFacet {
public:
    explicit AnyFacet(const char* interfaceId) : id(interfaceId) {}
    virtual ~AnyFacet() = default;
    virtual void* asInterface() = 0;

    const char* const id;
};

using Facets = std::vector<std::unique_ptr<AnyFacet>>;

/// One for each interface of `inner` that a host may use beside the main one. Asked through any of them, the
/// object is `owner`.
Facets facetsOf(FUnknown& inner, FUnknown& owner);
/// True for the interfaces that JUCE offers and Hushfield has no use for, such as a mapping of MIDI.
bool isUnusedInterface(const TUID id);

/// Stands in for another object. Interfaces that it does not know, such as JUCE's own, are handed out as they
/// are.
template <typename Interface>
class Proxy : public Interface {
public:
    /// `ids` are those of the interface and of its bases.
    Proxy(const IPtr<Interface>& wrapped, std::vector<const char*> ids)
        : inner(wrapped), interfaceIds(std::move(ids)), facets(facetsOf(*inner, *this)) {}
    virtual ~Proxy() = default;

    tresult PLUGIN_API queryInterface(const TUID id, void** found) override {
        const auto matches = [id](const char* own) { return FUnknownPrivate::iidEqual(id, own); };
        if (std::ranges::any_of(interfaceIds, matches)) {
            return handOut(static_cast<Interface*>(this), found);
        }
        if (const auto facet = std::ranges::find_if(facets, matches, &AnyFacet::id); facet != facets.end()) {
            return handOut((*facet)->asInterface(), found);
        }
        *found = nullptr;
        return isUnusedInterface(id) ? kNoInterface : inner->queryInterface(id, found);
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
    tresult handOut(void* own, void** found) {
        addRef();
        *found = own;
        return kResultOk;
    }

    const IPtr<Interface> inner;

private:
    const std::vector<const char*> interfaceIds;
    const Facets facets;
    std::atomic<uint32> references{1};
};

/// Plays in hosts that agree on a narrow bus and then pass the buffers of the widest, as Ardour 7.3 does.
IPtr<FUnknown> wrapComponent(const IPtr<Vst::IComponent>& component);

/// Passes on every choice of a program, and calls the host back only on its UI thread, outside its own calls.
/// `factoryContext` may be null.
IPtr<FUnknown> wrapController(const IPtr<Vst::IEditController>& controller, FUnknown* factoryContext);

} // namespace hushfield::vst3
