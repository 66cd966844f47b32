#pragma once

#include "editor/model/workspace.h"

// Trying a scene by ear, without its loudspeakers.
namespace hushfield::editor {

/// True if Play gives the headphone simulation: that is on, or a stereo pair is too few for the scene. A
/// measured scene belongs to a real array, and is simulated only on request.
bool playSimulates(const Workspace& workspace);
/// What the Play button does in silence.
void pressPlay(Workspace& workspace);

/// The zones that the simulated listener can jump between, the targets first.
struct ListeningPlaces {
    std::vector<std::string> names;
    /// The one that the listener is in, or -1.
    int present = -1;
};

ListeningPlaces listeningPlaces(const Scene& scene);
/// To one of listeningPlaces(). The sound goes on, and cross-fades.
void moveListenerTo(Workspace& workspace, int place);

/// Asks for a sound file to stand in for input 1.
void askForSoundFile(Workspace& workspace);

/// What is heard now, and what to try next.
void addListeningMessages(Workspace& workspace, std::vector<Message>& messages);

} // namespace hushfield::editor
