#include "vst3/host_notices.h"

#include <pluginterfaces/gui/iplugview.h>

namespace hushfield::vst3 {

#if SMTG_OS_LINUX

namespace {

class NoticeTimer final : public Linux::ITimerHandler {
public:
    explicit NoticeTimer(std::shared_ptr<HostNotices> waiting) : notices(std::move(waiting)) {}

    // A copy, because a host may answer a notice by letting go of the plugin.
    void PLUGIN_API onTimer() override { std::shared_ptr(notices)->deliver(); }

    tresult PLUGIN_API queryInterface(const TUID id, void** found) override {
        const bool isOwn = FUnknownPrivate::iidEqual(id, FUnknown_iid) ||
                           FUnknownPrivate::iidEqual(id, Linux::ITimerHandler_iid);
        *found = isOwn ? this : nullptr;
        references += isOwn ? 1 : 0;
        return isOwn ? kResultOk : kNoInterface;
    }
    uint32 PLUGIN_API addRef() override { return ++references; }
    uint32 PLUGIN_API release() override {
        const uint32 left = --references;
        if (left == 0) {
            delete this;
        }
        return left;
    }

private:
    const std::shared_ptr<HostNotices> notices;
    std::atomic<uint32> references{1};
};

/// The host's frame, as a run loop that no other editor has. JUCE 7.0.5 forgets a loop when any editor that
/// used it closes, and Ardour gives all of them the same.
class FrameProxy final : public Proxy<IPlugFrame>, public Linux::IRunLoop {
public:
    FrameProxy(IPlugFrame* frame, IPlugView& shown)
        : Proxy(frame, {FUnknown_iid, IPlugFrame_iid}),
          loop(interfaceOf<Linux::IRunLoop>(*frame, Linux::IRunLoop_iid)), view(shown) {}

    tresult PLUGIN_API queryInterface(const TUID id, void** found) override {
        return loop && FUnknownPrivate::iidEqual(id, Linux::IRunLoop_iid)
                   ? handOut(static_cast<Linux::IRunLoop*>(this), found)
                   : Proxy::queryInterface(id, found);
    }

    tresult PLUGIN_API resizeView(IPlugView* /*juceView*/, ViewRect* size) override {
        return inner->resizeView(&view, size);
    }

    // The rest only passes on.
    uint32 PLUGIN_API addRef() override { return Proxy::addRef(); }
    uint32 PLUGIN_API release() override { return Proxy::release(); }
    tresult PLUGIN_API registerEventHandler(Linux::IEventHandler* handler,
                                            Linux::FileDescriptor file) override {
        return loop->registerEventHandler(handler, file);
    }
    tresult PLUGIN_API unregisterEventHandler(Linux::IEventHandler* handler) override {
        return loop->unregisterEventHandler(handler);
    }
    tresult PLUGIN_API registerTimer(Linux::ITimerHandler* handler,
                                     Linux::TimerInterval milliseconds) override {
        return loop->registerTimer(handler, milliseconds);
    }
    tresult PLUGIN_API unregisterTimer(Linux::ITimerHandler* handler) override {
        return loop->unregisterTimer(handler);
    }

private:
    const IPtr<Linux::IRunLoop> loop;
    IPlugView& view;
};

class ViewProxy final : public Proxy<IPlugView> {
public:
    ViewProxy(const IPtr<IPlugView>& view, Processor* edited, std::shared_ptr<HostNotices> waiting)
        : Proxy(view, {FUnknown_iid, IPlugView_iid}), processor(edited), notices(std::move(waiting)) {}

    ~ViewProxy() override {
        detach();
        inner->setFrame(nullptr);
    }

    tresult PLUGIN_API setFrame(IPlugFrame* hostFrame) override {
        // JUCE finds the loop to leave through the frame, so it keeps the one that it was attached with.
        if (isAttached) {
            return kResultOk;
        }
        const auto next =
            owned<IPlugFrame>(hostFrame != nullptr ? new FrameProxy(hostFrame, *this) : nullptr);
        const tresult result = inner->setFrame(next);
        frame = next;
        return result;
    }

    tresult PLUGIN_API attached(void* parent, FIDString type) override {
        const tresult result = inner->attached(parent, type);
        if (result == kResultOk) {
            isAttached = true;
            delivery = deliverFromRunLoop(frame, notices);
            tellProcessor(delivery != nullptr);
        }
        return result;
    }

    tresult PLUGIN_API removed() override { return detach(); }

    // The rest only passes on.
    tresult PLUGIN_API isPlatformTypeSupported(FIDString type) override {
        return inner->isPlatformTypeSupported(type);
    }
    tresult PLUGIN_API onWheel(float distance) override { return inner->onWheel(distance); }
    tresult PLUGIN_API onKeyDown(char16 key, int16 code, int16 modifiers) override {
        return inner->onKeyDown(key, code, modifiers);
    }
    tresult PLUGIN_API onKeyUp(char16 key, int16 code, int16 modifiers) override {
        return inner->onKeyUp(key, code, modifiers);
    }
    tresult PLUGIN_API getSize(ViewRect* size) override { return inner->getSize(size); }
    tresult PLUGIN_API onSize(ViewRect* size) override { return inner->onSize(size); }
    tresult PLUGIN_API onFocus(TBool state) override { return inner->onFocus(state); }
    tresult PLUGIN_API canResize() override { return inner->canResize(); }
    tresult PLUGIN_API checkSizeConstraint(ViewRect* size) override {
        return inner->checkSizeConstraint(size);
    }

private:
    tresult detach() {
        if (!std::exchange(isAttached, false)) {
            return kResultOk;
        }
        tellProcessor(false);
        delivery.reset();
        return inner->removed();
    }

    void tellProcessor(bool hostRunsMessages) const {
        if (processor != nullptr) {
            processor->reportHostRunsMessages(hostRunsMessages);
        }
    }

    /// JUCE's view keeps it alive.
    Processor* const processor;
    const std::shared_ptr<HostNotices> notices;
    IPtr<IPlugFrame> frame;
    std::shared_ptr<void> delivery;
    bool isAttached = false;
};

} // namespace

std::shared_ptr<void> deliverFromRunLoop(FUnknown* provider, const std::shared_ptr<HostNotices>& notices) {
    constexpr Linux::TimerInterval milliseconds = 50;
    const auto loop =
        provider != nullptr ? interfaceOf<Linux::IRunLoop>(*provider, Linux::IRunLoop_iid) : nullptr;
    const auto timer = owned<Linux::ITimerHandler>(new NoticeTimer(notices));
    if (!loop || loop->registerTimer(timer, milliseconds) != kResultOk) {
        return nullptr;
    }
    return {timer.get(), [loop, timer](void* /*timer*/) { loop->unregisterTimer(timer); }};
}

IPlugView* wrapView(IPlugView* view, Processor* processor, const std::shared_ptr<HostNotices>& notices) {
    return view != nullptr ? new ViewProxy(owned(view), processor, notices) : nullptr;
}

#else // JUCE's message thread is the host's own

std::shared_ptr<void> deliverFromRunLoop(FUnknown* /*provider*/,
                                         const std::shared_ptr<HostNotices>& /*notices*/) {
    return nullptr;
}

IPlugView* wrapView(IPlugView* view, Processor* /*processor*/,
                    const std::shared_ptr<HostNotices>& /*notices*/) {
    return view;
}

#endif

} // namespace hushfield::vst3
