#include "standalone/jack_wiring.h"

#include "standalone/jack_graph.h"
#include "standalone/settings.h"

#include <map>

namespace hushfield::standalone {

namespace {

constexpr const char* wiringName = "jack-wiring.xml";

/// The peers of each of our ports, by its short name, such as "out_1". A port that the user has disconnected
/// has an entry with none.
using JackWiring = std::map<juce::String, juce::StringArray>;

JackWiring loadWiring(const juce::String& device) {
    JackWiring wiring;
    if (const auto stored = juce::parseXML(settingsFile(wiringName));
        stored && stored->getStringAttribute("device") == device) {
        for (const auto* port : stored->getChildIterator()) {
            juce::StringArray& peers = wiring[port->getStringAttribute("name")];
            for (const auto* peer : port->getChildIterator()) {
                peers.add(peer->getStringAttribute("name"));
            }
        }
    }
    return wiring;
}

void saveWiring(const juce::String& device, const JackWiring& wiring) {
    juce::XmlElement stored("Wiring");
    stored.setAttribute("device", device);
    for (const auto& [name, peers] : wiring) {
        juce::XmlElement* port = stored.createNewChildElement("Port");
        port->setAttribute("name", name);
        for (const juce::String& peer : peers) {
            port->createNewChildElement("Peer")->setAttribute("name", peer);
        }
    }
    saveSetting(wiringName, stored.toString().toStdString());
}

class WiredDevice final : public juce::AudioIODevice, private juce::Timer {
public:
    /// `ownPorts` are the full names of the ports of `device`.
    WiredDevice(std::unique_ptr<AudioIODevice> device, std::unique_ptr<JackGraph> server,
                juce::StringArray ownPorts)
        : AudioIODevice(device->getName(), device->getTypeName()), graph(std::move(server)),
          inner(std::move(device)), ports(std::move(ownPorts)), wiring(loadWiring(getName())) {}

    ~WiredDevice() override { WiredDevice::close(); }

    juce::String open(const juce::BigInteger& inputs, const juce::BigInteger& outputs, double rate,
                      int frames) override {
        close();
        // The first opening brings back all that was there. A later one is the user's choice of channels.
        const bool isFirst = !std::exchange(wasOpened, true);
        std::array channels{inputs, outputs};
        JackWiring due;
        for (const juce::String& port : ports) {
            const auto known = wiring.find(shortName(port));
            juce::BigInteger& connectedByJuce = channels.at(isOutput(port) ? 1 : 0);
            const int channel = port.getTrailingIntValue() - 1;
            if (known != wiring.end() &&
                (isFirst || (connectedByJuce[channel] && !known->second.isEmpty()))) {
                connectedByJuce.clearBit(channel);
                due[port] = known->second;
            }
        }
        juce::String failure = inner->open(channels[0], channels[1], rate, frames);
        for (const auto& [port, peers] : due) {
            for (const juce::String& peer : peers) {
                isOutput(port) ? graph->connect(port, peer) : graph->connect(peer, port);
            }
        }
        startTimer(250);
        return failure;
    }

    void close() override {
        if (isTimerRunning()) {
            noteWiring();
            stopTimer();
        }
        inner->close();
    }

    // The rest only passes on.
    juce::StringArray getOutputChannelNames() override { return inner->getOutputChannelNames(); }
    juce::StringArray getInputChannelNames() override { return inner->getInputChannelNames(); }
    juce::Array<double> getAvailableSampleRates() override { return inner->getAvailableSampleRates(); }
    juce::Array<int> getAvailableBufferSizes() override { return inner->getAvailableBufferSizes(); }
    int getDefaultBufferSize() override { return inner->getDefaultBufferSize(); }
    bool isOpen() override { return inner->isOpen(); }
    void start(juce::AudioIODeviceCallback* callback) override { inner->start(callback); }
    void stop() override { inner->stop(); }
    bool isPlaying() override { return inner->isPlaying(); }
    juce::String getLastError() override { return inner->getLastError(); }
    int getCurrentBufferSizeSamples() override { return inner->getCurrentBufferSizeSamples(); }
    double getCurrentSampleRate() override { return inner->getCurrentSampleRate(); }
    int getCurrentBitDepth() override { return inner->getCurrentBitDepth(); }
    juce::BigInteger getActiveOutputChannels() const override { return inner->getActiveOutputChannels(); }
    juce::BigInteger getActiveInputChannels() const override { return inner->getActiveInputChannels(); }
    int getOutputLatencyInSamples() override { return inner->getOutputLatencyInSamples(); }
    int getInputLatencyInSamples() override { return inner->getInputLatencyInSamples(); }

    AudioIODevice* juceDevice() const { return inner.get(); }

private:
    static juce::String shortName(const juce::String& port) {
        return port.fromLastOccurrenceOf(":", false, false);
    }
    static bool isOutput(const juce::String& port) { return shortName(port).startsWith("out"); }

    void timerCallback() override { noteWiring(); }

    void noteWiring() {
        JackWiring now = wiring;
        for (const juce::String& port : ports) {
            now[shortName(port)] = graph->peersOf(port);
        }
        // Read after the connections, so that a server which went away meanwhile has cut none of them.
        const juce::StringArray existing = graph->ports();
        if (!inner->isOpen() || existing.isEmpty()) {
            return;
        }
        for (const auto& [name, peers] : wiring) {
            // A card or a program that is not there today has not been unplugged by the user.
            if (now[name].isEmpty() && std::ranges::none_of(peers, [&](const juce::String& peer) {
                    return existing.contains(peer);
                })) {
                now[name] = peers;
            }
        }
        if (now != wiring) {
            wiring = std::move(now);
            saveWiring(getName(), wiring);
        }
    }

    std::unique_ptr<JackGraph> graph;
    std::unique_ptr<AudioIODevice> inner;
    const juce::StringArray ports;
    JackWiring wiring;
    bool wasOpened = false;
};

class WiredDeviceType final : public juce::AudioIODeviceType, private juce::AudioIODeviceType::Listener {
public:
    explicit WiredDeviceType(std::unique_ptr<AudioIODeviceType> jack)
        : AudioIODeviceType(jack->getTypeName()), inner(std::move(jack)) {
        inner->addListener(this);
    }

    juce::AudioIODevice* createDevice(const juce::String& outputName,
                                      const juce::String& inputName) override {
        // JUCE does not tell its client's name, which JACK changes for a second app.
        auto graph = std::make_unique<JackGraph>();
        const juce::StringArray before = graph->ports();
        std::unique_ptr<juce::AudioIODevice> device(inner->createDevice(outputName, inputName));
        juce::StringArray own = graph->ports();
        own.strings.removeIf([&](const juce::String& port) {
            return before.contains(port) || !port.startsWith(JucePlugin_Name);
        });
        return device ? new WiredDevice(std::move(device), std::move(graph), own) : nullptr;
    }

    int getIndexOfDevice(juce::AudioIODevice* device, bool asInput) const override {
        const auto* wired = dynamic_cast<WiredDevice*>(device);
        return wired != nullptr ? inner->getIndexOfDevice(wired->juceDevice(), asInput) : -1;
    }

    // The rest only passes on.
    void scanForDevices() override { inner->scanForDevices(); }
    juce::StringArray getDeviceNames(bool inputs) const override { return inner->getDeviceNames(inputs); }
    int getDefaultDeviceIndex(bool input) const override { return inner->getDefaultDeviceIndex(input); }
    bool hasSeparateInputsAndOutputs() const override { return inner->hasSeparateInputsAndOutputs(); }

private:
    void audioDeviceListChanged() override { callDeviceChangeListeners(); }

    std::unique_ptr<AudioIODeviceType> inner;
};

} // namespace

void WiringKeeper::createAudioDeviceTypes(juce::OwnedArray<juce::AudioIODeviceType>& types) {
    AudioDeviceManager::createAudioDeviceTypes(types);
    for (int i = 0; i < types.size(); ++i) {
        if (types[i]->getTypeName() == "JACK") {
            types.insert(
                i, new WiredDeviceType(std::unique_ptr<juce::AudioIODeviceType>(types.removeAndReturn(i))));
        }
    }
}

} // namespace hushfield::standalone
