#include "remote/remote_control.h"

#include "remote/osc_commands.h"
#include "support/stoppable_thread.h"

#include <chrono>
#include <juce_core/juce_core.h>
#include <mutex>
#include <thread>

namespace hushfield::remote {

namespace {

using Clock = std::chrono::steady_clock;

constexpr int pollMilliseconds = 5;
// Then the thread rests for a poll. The system drops what a flood brings beyond this.
constexpr int packetsPerPoll = 64;

} // namespace

struct RemoteControl::Parts {
    explicit Parts(Player& controlled) : player(controlled) {}

    void open() {
        auto socket = std::make_unique<juce::DatagramSocket>();
        socket->setEnablePortReuse(false); // or two instances would each believe that they had the port
        const std::string port = std::to_string(settings.port);
        if (!socket->bindToPort(settings.port, settings.network ? "" : "127.0.0.1")) {
            nextAttempt = Clock::now() + std::chrono::seconds(1);
            setStatus({false, "Port " + port + " is busy",
                       Problem{"remote.port", "port " + port +
                                                  " is busy or not allowed; choose another, or close "
                                                  "the program that has it"}});
            return;
        }
        setStatus(
            {true,
             (settings.network ? "Listening to the whole network, port " : "Listening on 127.0.0.1, port ") +
                 port,
             {}});
        thread.emplace(
            [this, bound = std::move(socket)](const StoppableThread::Stop& stop) { serve(*bound, stop); });
    }

    void serve(juce::DatagramSocket& socket, const StoppableThread::Stop& stop) {
        OscCommands commands(player);
        std::vector<char> buffer(65536);
        while (!stop.isAsked()) {
            int packets = 0;
            while (packets < packetsPerPoll &&
                   socket.waitUntilReady(true, packets == 0 ? pollMilliseconds : 0) > 0) {
                receive(socket, buffer, commands);
                ++packets;
            }
            for (const auto& [to, message] : commands.advance()) {
                const std::string packet = encodeOsc(message);
                socket.write(to.host, to.port, packet.data(), static_cast<int>(packet.size()));
            }
            noteRefusal(commands.takeRefusal());
            if (packets == packetsPerPoll) {
                std::this_thread::sleep_for(std::chrono::milliseconds(pollMilliseconds));
            }
        }
    }

    void receive(juce::DatagramSocket& socket, std::vector<char>& buffer, OscCommands& commands) {
        juce::String host;
        int port = 0;
        const int size = socket.read(buffer.data(), static_cast<int>(buffer.size()), false, host, port);
        const std::vector<OscMessage> messages =
            decodeOsc({buffer.data(), static_cast<std::size_t>(std::max(0, size))});
        if (messages.empty()) {
            noteRefusal(Problem{"", "a packet that is not valid OSC was ignored"});
        }
        for (const OscMessage& message : messages) {
            noteRefusal(commands.receive(message, {host.toRawUTF8(), port}));
        }
    }

    void noteRefusal(const std::optional<Problem>& problem) {
        if (problem) {
            const std::scoped_lock lock(statusMutex);
            status.problem = problem;
        }
    }

    void setStatus(RemoteStatus newStatus) {
        const std::scoped_lock lock(statusMutex);
        status = std::move(newStatus);
    }

    Player& player;
    Remote settings;
    std::optional<std::uint64_t> revision;
    Clock::time_point nextAttempt;
    std::mutex statusMutex;
    RemoteStatus status;
    std::optional<StoppableThread> thread;
};

RemoteControl::RemoteControl(Player& player) : parts(std::make_unique<Parts>(player)) {}

RemoteControl::~RemoteControl() = default;

void RemoteControl::update() {
    if (const std::uint64_t revision = parts->player.status().revision; revision != parts->revision) {
        parts->revision = revision;
        if (const Remote wanted = parts->player.scene().remote; wanted != parts->settings) {
            parts->thread.reset();
            parts->settings = wanted;
            parts->nextAttempt = {};
            parts->setStatus({});
        }
    }
    if (parts->settings.enabled && !parts->thread && Clock::now() >= parts->nextAttempt) {
        parts->open();
    }
}

RemoteStatus RemoteControl::status() const {
    const std::scoped_lock lock(parts->statusMutex);
    return parts->status;
}

} // namespace hushfield::remote
