#pragma once

#include <hushfield/support/problem.h>

#include <memory>
#include <optional>

namespace hushfield {
class Player;
}

namespace hushfield::remote {

struct RemoteStatus {
    bool listening = false;
    /// One line for the user, such as "Listening on 127.0.0.1, port 9000".
    std::string text = "Off";
    /// A port that could not be opened, or the last message that was refused.
    std::optional<Problem> problem;
};

/// Listens for OSC over UDP, on a thread of its own, while the scene's `remote` asks for it.
class RemoteControl {
public:
    /// `player` must outlive it.
    explicit RemoteControl(Player& player);
    ~RemoteControl();
    RemoteControl(const RemoteControl&) = delete;
    RemoteControl& operator=(const RemoteControl&) = delete;

    /// Opens or closes the port to match the scene, and tries a busy one again each second.
    /// Call it often, from one thread that is not the audio thread.
    void update();

    /// Any thread but the audio thread.
    RemoteStatus status() const;

private:
    struct Parts;
    std::unique_ptr<Parts> parts;
};

} // namespace hushfield::remote
