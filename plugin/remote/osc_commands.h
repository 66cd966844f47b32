#pragma once

#include "remote/osc_packet.h"

#include <hushfield/engine/player.h>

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
/// Changes that need a new solution wait until the solver is free, and the newest wins. So a tracker that
/// sends faster than the scene solves still moves the zone, and a flood costs one solve at a time.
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
    struct Query {
        Endpoint replyTo;
        /// It was asked after changes that still wait, so it must be answered after them.
        bool behindChanges = false;
    };

    void dispatch(const OscMessage& message, const Endpoint& sender);
    void moveTarget(const OscMessage& message);
    void askResidual(const OscMessage& message, const Endpoint& sender);
    bool hasWaitingChanges() const { return preset || frequency || !targets.empty(); }
    void applyWaitingChanges();

    Player& player;
    std::optional<std::string> preset;
    std::optional<double> frequency;
    std::map<std::size_t, Vec3> targets;
    std::vector<Query> queries;
    std::optional<Problem> refusal;
};

} // namespace hushfield::remote
