#include "standalone/jack_graph.h"

#if JUCE_JACK

#include <jack/jack.h>

#define JACK_CALL(name) reinterpret_cast<decltype(&(name))>(library.getFunction(#name))

namespace hushfield::standalone {

JackGraph::JackGraph() {
    if (const auto open = JACK_CALL(jack_client_open)) {
        client = open("Hushfield wiring", JackNoStartServer, nullptr);
    }
    if (client != nullptr) {
        JACK_CALL(jack_on_shutdown)(
            static_cast<jack_client_t*>(client),
            [](void* self) { static_cast<JackGraph*>(self)->serverIsGone = true; }, this);
    }
}

JackGraph::~JackGraph() {
    if (client != nullptr) {
        JACK_CALL(jack_client_close)(static_cast<jack_client_t*>(client));
    }
}

juce::StringArray JackGraph::takeNames(const char** names) const {
    if (names == nullptr) {
        return {};
    }
    juce::StringArray all;
    for (const char** name = names; *name != nullptr; ++name) {
        all.add(juce::String::fromUTF8(*name));
    }
    JACK_CALL(jack_free)(static_cast<void*>(names));
    return all;
}

juce::StringArray JackGraph::ports() const {
    auto* jack = serverIsGone ? nullptr : static_cast<jack_client_t*>(client);
    return takeNames(jack != nullptr ? JACK_CALL(jack_get_ports)(jack, nullptr, JACK_DEFAULT_AUDIO_TYPE, 0)
                                     : nullptr);
}

juce::StringArray JackGraph::peersOf(const juce::String& port) const {
    auto* jack = serverIsGone ? nullptr : static_cast<jack_client_t*>(client);
    const jack_port_t* found =
        jack != nullptr ? JACK_CALL(jack_port_by_name)(jack, port.toRawUTF8()) : nullptr;
    return takeNames(found != nullptr ? JACK_CALL(jack_port_get_all_connections)(jack, found) : nullptr);
}

void JackGraph::connect(const juce::String& from, const juce::String& to) const {
    if (client != nullptr && !serverIsGone) {
        JACK_CALL(jack_connect)(static_cast<jack_client_t*>(client), from.toRawUTF8(), to.toRawUTF8());
    }
}

} // namespace hushfield::standalone

#undef JACK_CALL

#else

namespace hushfield::standalone {

JackGraph::JackGraph() = default;
JackGraph::~JackGraph() = default;
juce::StringArray JackGraph::ports() const {
    return {};
}
juce::StringArray JackGraph::peersOf(const juce::String& /*port*/) const {
    return {};
}
void JackGraph::connect(const juce::String& /*from*/, const juce::String& /*to*/) const {}

} // namespace hushfield::standalone

#endif
