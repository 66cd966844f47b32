#pragma once

#include "support/sound_checks.h"

#include <memory>
#include <string>

namespace hushfield::test {

/// One instance of a built plugin, in a host with no window, no message loop and no code of JUCE's.
class BareHost {
public:
    static constexpr int longestBlock = 4096;

    virtual ~BareHost() = default;

    virtual void setState(const std::string& bytes) = 0;
    virtual std::string state() = 0;
    virtual void selectProgram(int index) = 0;
    /// From the next block on, by the parameter's ID and in its own unit.
    virtual void automate(const std::string& id, double value) = 0;
    virtual void setBypassed(bool bypassed) = 0;
    virtual void setOffline(bool offline) = 0;
    /// Stops the processing and starts it again, as hosts do before a render.
    virtual void restart() = 0;
    /// Leaves the outputs from this one on, counted from 0, connected to nothing that is heard.
    virtual void useOnlyOutputs(int count) = 0;
    /// What a VST3 has told its host so far.
    struct Notices {
        /// From inside one of the host's calls, or from another thread.
        int untimely = 0;
        int latencyChanges = 0;
        bool playWentOff = false;
    };
    /// Lets the plugin call back.
    virtual Notices turnRunLoop() { return {}; }
    /// True if a VST3's objects are the same whichever of their interfaces is asked.
    virtual bool hasOneIdentity() { return true; }
    virtual int latency() = 0;
    virtual int channelCount() const = 0;

    /// The inputs, which become the outputs in place.
    virtual void process(std::vector<float*> channels, int frames) = 0;
};

/// `speakers` is the VST3 arrangement of both buses. 0 keeps the plugin's default.
std::unique_ptr<BareHost> openVst3(double sampleRate, std::uint64_t speakers);
std::unique_ptr<BareHost> openLv2(double sampleRate);

/// Every arrangement of three or more speakers that VST3 has a name for and JUCE treats specially.
std::vector<std::uint64_t> namedVst3Arrangements();

} // namespace hushfield::test
