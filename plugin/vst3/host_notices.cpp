#include "vst3/host_notices.h"

namespace hushfield::vst3 {

namespace {

class DeferringHandler final : public Proxy<Vst::IComponentHandler>, public Vst::IComponentHandler2 {
public:
    DeferringHandler(Vst::IComponentHandler* host, std::shared_ptr<HostNotices> waiting)
        : Proxy(host, {FUnknown_iid, Vst::IComponentHandler_iid}), notices(std::move(waiting)) {}

    tresult PLUGIN_API queryInterface(const TUID id, void** found) override {
        return FUnknownPrivate::iidEqual(id, Vst::IComponentHandler2_iid)
                   ? handOut(static_cast<Vst::IComponentHandler2*>(this), found)
                   : Proxy::queryInterface(id, found);
    }

    tresult PLUGIN_API restartComponent(int32 flags) override {
        notices->post(flags, false);
        return kResultOk;
    }

    tresult PLUGIN_API setDirty(TBool state) override {
        notices->post(0, state != 0);
        return kResultOk;
    }

    // HostLink causes edits only while JUCE's message thread is the host's.
    tresult PLUGIN_API beginEdit(Vst::ParamID id) override { return inner->beginEdit(id); }
    tresult PLUGIN_API performEdit(Vst::ParamID id, Vst::ParamValue value) override {
        return inner->performEdit(id, value);
    }
    tresult PLUGIN_API endEdit(Vst::ParamID id) override { return inner->endEdit(id); }

    uint32 PLUGIN_API addRef() override { return Proxy::addRef(); }
    uint32 PLUGIN_API release() override { return Proxy::release(); }
    tresult PLUGIN_API requestOpenEditor(FIDString /*name*/) override { return kNotImplemented; }
    tresult PLUGIN_API startGroupEdit() override { return kNotImplemented; }
    tresult PLUGIN_API finishGroupEdit() override { return kNotImplemented; }

private:
    const std::shared_ptr<HostNotices> notices;
};

} // namespace

IPtr<Vst::IComponentHandler> HostNotices::interceptFor(Vst::IComponentHandler* handler) {
    const std::lock_guard lock(mutex);
    host = handler;
    return owned<Vst::IComponentHandler>(
        handler != nullptr ? new DeferringHandler(handler, shared_from_this()) : nullptr);
}

void HostNotices::forgetHost() {
    const std::lock_guard lock(mutex);
    host = nullptr;
}

void HostNotices::post(int32 restartFlags, bool isModified) {
    {
        const std::lock_guard lock(mutex);
        flags |= restartFlags;
        modified = modified || isModified;
    }
#if !SMTG_OS_LINUX
    juce::MessageManager::callAsync([notices = shared_from_this()] { notices->deliver(); });
#endif
}

void HostNotices::deliver() {
    std::unique_lock lock(mutex);
    if (!host) {
        return;
    }
    const IPtr<Vst::IComponentHandler> told = host;
    const int32 restartFlags = std::exchange(flags, 0);
    const bool isModified = std::exchange(modified, false);
    lock.unlock();
    if (const auto second =
            isModified ? interfaceOf<Vst::IComponentHandler2>(*told, Vst::IComponentHandler2_iid) : nullptr) {
        second->setDirty(1);
    }
    if (restartFlags != 0) {
        told->restartComponent(restartFlags);
    }
}

} // namespace hushfield::vst3
