#pragma once

#include "vst3/proxy.h"

#include <mutex>

namespace hushfield::vst3 {

/// What a controller has to tell its host, held until the host's UI thread comes for it. JUCE would tell it
/// from inside the host's own calls, or on Linux from a thread of its own, and a host that holds a lock there
/// hangs.
class HostNotices final : public std::enable_shared_from_this<HostNotices> {
public:
    /// Returns the handler to give to JUCE in place of the host's. Both may be null.
    IPtr<Vst::IComponentHandler> interceptFor(Vst::IComponentHandler* handler);
    void forgetHost();
    /// Any thread.
    void post(int32 restartFlags, bool isModified);
    /// Only on the host's UI thread.
    void deliver();

private:
    /// Never held during a call to the host.
    std::mutex mutex;
    IPtr<Vst::IComponentHandler> host;
    int32 flags = 0;
    bool modified = false;
};

/// Delivers notices from the run loop that `provider` offers, for as long as the result lives. That is the
/// only way to a Linux host's UI thread. Null if there is no such loop.
std::shared_ptr<void> deliverFromRunLoop(FUnknown* provider, const std::shared_ptr<HostNotices>& notices);

/// Gives an editor a run loop of its own, from which it also delivers notices. It takes over the reference.
IPlugView* wrapView(IPlugView* view, Processor* processor, const std::shared_ptr<HostNotices>& notices);

} // namespace hushfield::vst3
