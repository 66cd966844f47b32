#include "editor/model/headphones.h"

#include "processor/sound_file_input.h"

#include <hushfield/acoustics/paths.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

struct Seat {
    std::string name;
    bool holdsListener = false;
    /// The scene's audition, with the listener there.
    Audition audition;
};

std::vector<Seat> measuredSeats(const Scene& scene, const Audition& audition) {
    const Measurement& measurement = *scene.measurement;
    std::vector<Seat> seats;
    const auto add = [&](const char* name, const std::vector<Probe>& places) {
        if (places.empty()) {
            return;
        }
        const auto isThere = [&](int ear) {
            return std::ranges::count(places, ear - 1, &Probe::microphone) > 0;
        };
        Seat seat{name, std::ranges::all_of(audition.microphones, isThere), audition};
        if (!seat.holdsListener) {
            seat.audition.microphones = {places.front().microphone + 1,
                                         places[places.size() > 1 ? 1 : 0].microphone + 1};
        }
        seats.push_back(seat);
    };
    add("Target", designMicrophones(measurement));
    add("Kept zone", keptMicrophones(measurement));
    return seats;
}

std::vector<Seat> seatsOf(const Scene& scene) {
    const Audition audition = scene.audition.value_or(Audition{});
    if (scene.measurement) {
        return measuredMicrophones(scene) > 0 ? measuredSeats(scene, audition) : std::vector<Seat>{};
    }
    std::vector<Seat> seats;
    for (const Item::Kind kind : {Item::Kind::target, Item::Kind::kept}) {
        const std::vector<Target>& zones = zonesOf(scene, kind);
        for (int i = 0; i < std::ssize(zones); ++i) {
            Seat seat{zoneName(scene, {kind, i}),
                      distance(listenerPosition(scene), zones[i].center) <= zones[i].radius, audition};
            // With no position, the listener follows the first target as it is dragged.
            seat.audition.position = seats.empty() ? std::nullopt : std::optional(zones[i].center);
            seats.push_back(seat);
        }
    }
    return seats;
}

SoundFileStatus soundFileOf(const Workspace& workspace) {
    return workspace.soundFile() != nullptr ? workspace.soundFile()->status() : SoundFileStatus{};
}

bool playsInput(const Workspace& workspace) {
    return std::holds_alternative<InputSignal>(workspace.scene().signal);
}

std::string simulationText(const Workspace& workspace) {
    const Scene& scene = workspace.scene();
    const Introduction& introduction = workspace.introduction;
    const std::string remark = introduction.remark().empty() ? "" : " " + introduction.remark();
    if (introduction.playsSourceAlone()) {
        return "this is the source alone. Masking comes on in a moment." + remark;
    }
    if (!scene.controls.play || workspace.solution().setup.maskerCount() == 0) {
        return "outputs 1 and 2 carry what a simulated listener hears, not the loudspeakers' signals." +
               remark;
    }
    if (!scene.controls.masking) {
        return "masking is off, so this is the source alone. Switch Masking on to compare." + remark;
    }
    const std::string next =
        scene.measurement ? "choose other ears on the Listen page" : "drag the listener on the map";
    return "masking is on, and you hear only what it leaves. Now switch Masking off and on, or " + next +
           "." + remark;
}

} // namespace

bool playSimulates(const Workspace& workspace) {
    const Scene& scene = workspace.scene();
    const Status& status = workspace.status();
    const bool onlyStereo = status.audio && status.audio->outputCount == 2 && status.outputsNeeded > 2;
    return scene.audition || (onlyStereo && !scene.measurement);
}

void pressPlay(Workspace& workspace) {
    if (playSimulates(workspace) && !workspace.scene().audition) {
        workspace.setAudition(true);
    }
    // A live input may be a microphone beside the loudspeakers, which would feed back with the masking off.
    if (playsInput(workspace) && !soundFileOf(workspace).isReady()) {
        workspace.player().editControls([](Controls& controls) { controls.play = true; });
    } else {
        workspace.introduction.play();
    }
}

ListeningPlaces listeningPlaces(const Scene& scene) {
    ListeningPlaces places;
    for (const Seat& seat : seatsOf(scene)) {
        if (seat.holdsListener && places.present < 0) {
            places.present = static_cast<int>(places.names.size());
        }
        places.names.push_back(seat.name);
    }
    return places;
}

void moveListenerTo(Workspace& workspace, int place) {
    workspace.edit("Move listener", [place](Scene& scene) {
        const std::vector<Seat> seats = seatsOf(scene);
        if (scene.audition && place >= 0 && place < std::ssize(seats)) {
            scene.audition = seats[place].audition;
        }
    });
}

void askForSoundFile(Workspace& workspace) {
    const FileRequest request{FileRequest::Kind::open, "Choose a sound file to stand in for input 1",
                              "*.wav;*.flac;*.aif;*.aiff;*.ogg;*.opus;*.mp3;*.w64;*.caf"};
    workspace.chooseFiles(request, [&workspace](const EditorContext::Files& files) {
        if (SoundFileInput* input = workspace.soundFile()) {
            input->choose(files.front());
        }
    });
}

void addListeningMessages(Workspace& workspace, std::vector<Message>& messages) {
    const Scene& scene = workspace.scene();
    if (playsInput(workspace) && workspace.soundFile() != nullptr && workspace.status().audio) {
        const SoundFileStatus sound = soundFileOf(workspace);
        const Action choose{"Choose a sound file\u2026", [&workspace] { askForSoundFile(workspace); }, true,
                            true};
        if (sound.failure) {
            messages.push_back({"Input 1 is silent. " + *sound.failure, Severity::error, {choose}});
        } else if (sound.file.empty() && scene.controls.play && workspace.status().inputPeaks.front() == 0) {
            messages.push_back({"Nothing arrives at input 1. A sound file can stand in for it.",
                                Severity::warning,
                                {choose}});
        }
    }
    if (!scene.audition) {
        return;
    }
    Message message{"Headphone simulation: " + simulationText(workspace), Severity::good};
    if (const ListeningPlaces places = listeningPlaces(scene); places.names.size() > 1) {
        const int next = (places.present + 1) % static_cast<int>(places.names.size());
        message.actions.push_back(
            {"Listen in " + std::string(std::isdigit(places.names[next].back()) != 0 ? "" : "the ") +
                 lowercase(places.names[next]),
             [&workspace, next] { moveListenerTo(workspace, next); }});
    }
    message.actions.push_back({"Use loudspeakers", [&workspace] { workspace.setAudition(false); }});
    messages.push_back(std::move(message));
}

} // namespace hushfield::editor
