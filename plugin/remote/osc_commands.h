#pragma once

#include "remote/osc_packet.h"

#include <hushfield/player/player.h>

#include <deque>
#include <map>
#include <utility>

namespace hushfield::remote {

struct Endpoint {
    std::string host;
    int port = 0;
};

struct Reply {
    Endpoint to;
    OscMessage message;
};

/// What OSC messages mean. It knows no socket, and one thread at a time may use it.
///
/// Messages take effect in their order, so those behind a change of the scene wait until it is solved. Only
/// stopping never waits. Waiting messages to one address merge, and the newest wins: a tracker that sends
/// faster than the scene solves still moves the zone, and a flood costs one solve at a time.
class OscCommands {
public:
    explicit OscCommands(Player& controlled) : player(controlled) {}

    /// Returns why the message was refused, in which case it changed nothing.
    std::optional<Problem> receive(const OscMessage& message, const Endpoint& sender);

    /// Call it every few milliseconds. It passes on waiting changes, and returns the replies that are due.
    std::vector<Reply> advance();

    /// Why the last waiting change was refused. Reading it clears it.
    std::optional<Problem> takeRefusal() { return std::exchange(refusal, std::nullopt); }

private:
    using ControlChange = std::function<void(Controls&)>;

    /// Waiting messages. Its parts take effect from the top down, each once those above are solved.
    struct Batch {
        std::optional<int> preset;
        std::optional<double> frequency;
        std::map<std::size_t, Vec3> targets;
        /// By address.
        std::map<std::string, ControlChange> controls;
        std::vector<Endpoint> queries;
        /// Its frequency and targets have gone to the solver, so later ones start another batch.
        bool isEdited = false;
    };

    void dispatch(const OscMessage& message, const Endpoint& sender);
    void changeControl(const std::string& address, ControlChange change);
    void stopPlaying();
    void choosePreset(const OscMessage& message);
    void moveTarget(const OscMessage& message);
    void askResidual(const OscMessage& message, const Endpoint& sender);
    Batch& batchForEdit();
    void applyEdits(const Batch& batch);

    Player& player;
    std::deque<Batch> batches;
    std::optional<Problem> refusal;
};

} // namespace hushfield::remote
