#pragma once

#include <juce_core/juce_core.h>

namespace hushfield::standalone {

/// The ports and connections of the running JACK server, through a client of its own that has no ports. With
/// no server, or no JACK, there are none.
class JackGraph {
public:
    JackGraph();
    ~JackGraph();
    JackGraph(const JackGraph&) = delete;
    JackGraph& operator=(const JackGraph&) = delete;

    /// Full names, such as "system:playback_1".
    juce::StringArray ports() const;
    juce::StringArray peersOf(const juce::String& port) const;
    void connect(const juce::String& from, const juce::String& to) const;

private:
    juce::StringArray takeNames(const char** names) const;

    /// Opened at run time, as JUCE does, so that the app starts without JACK.
    mutable juce::DynamicLibrary library{"libjack.so.0"};
    void* client = nullptr;
    std::atomic<bool> serverIsGone{false};
};

} // namespace hushfield::standalone
