// JUCE's LV2 with what it leaves out: a restart on activation, and a look at which ports are connected.

#include "processor/processor.h"

#include <lv2/core/lv2.h>

#include <mutex>

namespace hushfield::lv2 {

namespace {

/// What is known of one of JUCE's instances. The audio inputs are its first ports, and the outputs follow.
struct Instance {
    /// Null while this entry is free.
    std::atomic<LV2_Handle> handle{nullptr};
    Processor* processor = nullptr;
    /// Stands in for an unconnected input.
    std::vector<float> silence;
    std::array<const void*, limits::outputs> outputs{};
    bool outputsMoved = true;
    std::unique_ptr<Instance> next;
};

/// The handle must stay JUCE's own, which its state and its window cast, so ours is found by it. Entries are
/// reused and never removed, so that the audio thread can search without a lock.
class Instances {
public:
    Instance& find(LV2_Handle handle) const {
        Instance* instance = first;
        while (instance->handle != handle) {
            instance = instance->next.get();
        }
        return *instance;
    }

    Instance& add(LV2_Handle handle) {
        const std::lock_guard lock(mutex);
        Instance* instance = owner.get();
        while (instance != nullptr && instance->handle != nullptr) {
            instance = instance->next.get();
        }
        if (instance == nullptr) {
            auto added = std::make_unique<Instance>();
            added->next = std::move(owner);
            owner = std::move(added);
            first = instance = owner.get();
        }
        instance->handle = handle;
        return *instance;
    }

private:
    std::mutex mutex;
    std::unique_ptr<Instance> owner;
    std::atomic<Instance*> first{nullptr};
};

Instances instances;

const LV2_Descriptor& juceDescriptor() {
    return *juceLv2Descriptor(0);
}

/// Hosts connect the outputs that they have no use for to nothing, or all to one buffer.
int connectedOutputs(const Instance& instance) {
    const auto leadsNowhere = [&](const void* buffer) {
        return buffer == nullptr || std::ranges::count(instance.outputs, buffer) > 1;
    };
    return static_cast<int>(std::ranges::find_if(instance.outputs, leadsNowhere) - instance.outputs.begin());
}

void connectPort(LV2_Handle handle, std::uint32_t port, void* buffer) {
    Instance& instance = instances.find(handle);
    if (port < limits::inputs) {
        buffer = buffer != nullptr ? buffer : instance.silence.data();
    } else if (port < limits::inputs + limits::outputs) {
        instance.outputsMoved |= std::exchange(instance.outputs[port - limits::inputs], buffer) != buffer;
    }
    juceDescriptor().connect_port(handle, port, buffer);
}

LV2_Handle instantiate(const LV2_Descriptor* /*descriptor*/, double sampleRate, const char* bundle,
                       const LV2_Feature* const* features) {
    LV2_Handle handle = juceDescriptor().instantiate(&juceDescriptor(), sampleRate, bundle, features);
    if (handle != nullptr) {
        Instance& instance = instances.add(handle);
        instance.processor = Processor::newestOnThisThread();
        instance.silence.assign(instance.processor->getBlockSize(), 0.0F);
        instance.outputsMoved = true;
        for (std::uint32_t port = 0; port < limits::inputs + limits::outputs; ++port) {
            connectPort(handle, port, nullptr);
        }
    }
    return handle;
}

void activate(LV2_Handle handle) {
    juceDescriptor().activate(handle);
    instances.find(handle).processor->reset();
}

void run(LV2_Handle handle, std::uint32_t frames) {
    if (Instance& instance = instances.find(handle); std::exchange(instance.outputsMoved, false)) {
        instance.processor->reportConnectedOutputs(connectedOutputs(instance));
    }
    juceDescriptor().run(handle, frames);
}

void cleanup(LV2_Handle handle) {
    instances.find(handle).handle = nullptr;
    juceDescriptor().cleanup(handle);
}

} // namespace

} // namespace hushfield::lv2

// The build has renamed JUCE's entry point, in LV2's declaration too.
#undef lv2_descriptor

// NOLINTNEXTLINE(readability-identifier-naming): hosts look for this name
LV2_SYMBOL_EXPORT const LV2_Descriptor* lv2_descriptor(std::uint32_t index) {
    using namespace hushfield::lv2;
    static const LV2_Descriptor descriptor{juceDescriptor().URI,
                                           instantiate,
                                           connectPort,
                                           activate,
                                           run,
                                           juceDescriptor().deactivate,
                                           cleanup,
                                           juceDescriptor().extension_data};
    return index == 0 ? &descriptor : nullptr;
}
