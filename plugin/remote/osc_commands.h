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
    /// Returns why it does not apply to the scene.
    using SceneChange = std::function<std::optional<Problem>(Scene&)>;
    using Zones = std::vector<Target> Scene::*;

    /// Waiting messages. Its parts take effect from the top down, each once those above are solved.
    struct Batch {
        std::optional<int> preset;
        /// By address, and a zone's number.
        std::map<std::string, SceneChange> edits;
        /// By address.
        std::map<std::string, ControlChange> controls;
        std::vector<Endpoint> queries;
        /// Its edits have gone to the solver, so later ones start another batch.
        bool isEdited = false;
    };

    void dispatch(const OscMessage& message, const Endpoint& sender);
    void changeControl(const std::string& address, ControlChange change);
    void stopPlaying();
    void choosePreset(const OscMessage& message);
    void setFrequency(const OscMessage& message);
    void setMaxChange(const OscMessage& message);
    void moveZone(const OscMessage& message, Zones zones);
    void resizeZone(const OscMessage& message, Zones zones);
    void changeZone(const OscMessage& message, Zones zones, double number,
                    std::function<void(Target&)> change);
    void askZone(const OscMessage& message, const Endpoint& sender);
    void askResidual(const OscMessage& message, const Endpoint& sender);
    Batch& batchForEdit();
    void applyEdits(const Batch& batch);

    Player& player;
    std::deque<Batch> batches;
    /// Those that wait for no solution.
    std::vector<Reply> dueReplies;
    std::optional<Problem> refusal;
};

} // namespace hushfield::remote
