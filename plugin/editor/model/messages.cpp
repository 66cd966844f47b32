#include "editor/forms/wording.h"
#include "editor/model/headphones.h"
#include "editor/model/workspace.h"

#include <hushfield/measurement/calibration.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

// Shorter solves would only make the bar flicker.
constexpr std::chrono::milliseconds longSolve{300};

Action showAction(Workspace& workspace, const std::string& field) {
    return {"Show", [&workspace, field] { workspace.reveal(field); }};
}

Message problemMessage(Workspace& workspace, const Problem& problem, Severity severity) {
    Message message{plainText(problem), severity};
    if (!problem.field.empty()) {
        message.actions.push_back(showAction(workspace, problem.field));
    }
    return message;
}

Message unplayableMessage(Workspace& workspace) {
    const Status& status = workspace.status();
    Message message{"Silent. " + plainText(*status.unplayable), Severity::warning};
    const bool hasTwoOutputs = status.audio && status.audio->outputCount >= 2;
    if (hasTwoOutputs && status.outputsNeeded > status.audio->outputCount && !workspace.scene().audition) {
        message.actions.push_back(
            {"Simulate on headphones", [&workspace] { workspace.setAudition(true); }, true, true});
    }
    if (status.audio && !status.outputsAreKnown && status.outputsNeeded > status.audio->outputCount) {
        message.actions.push_back(
            {"Change the number", [&workspace] { workspace.reveal("confirmedOutputs"); }});
    }
    return message;
}

Message unreadStateMessage(Workspace& workspace, const std::shared_ptr<const UnreadState>& state) {
    const auto saveAsFile = [&workspace, state] {
        workspace.chooseFiles(
            {FileRequest::Kind::save, "Save the unread scene", "*.json", "unread-scene.json"},
            [state](const EditorContext::Files& files) { writeFile(files.front(), state->bytes); });
    };
    return {"The saved scene cannot be used, and is kept as it is until you edit this one. " +
                plainText({state->reason.field, state->reason.message, "that scene"}),
            Severity::error,
            {{"Save it as a file\u2026", saveAsFile}}};
}

void addControlMessages(Workspace& workspace, std::vector<Message>& messages) {
    const Controls& controls = workspace.scene().controls;
    if (controls.maskerGainDb != 0 || controls.maskerPhaseDeg != 0 || controls.mute != 0 ||
        controls.solo != 0) {
        const auto reset = [&workspace] {
            workspace.player().editControls([](Controls& c) {
                c.maskerGainDb = c.maskerPhaseDeg = 0;
                c.mute = c.solo = 0;
            });
        };
        messages.push_back(
            {"A trim, mute or solo is changing the sound and the map. The figures and plots are "
             "those of the design without it.",
             Severity::warning,
             {{"Reset", reset}}});
    }
    addListeningMessages(workspace, messages);
}

} // namespace

std::vector<Message> Workspace::messages() {
    std::vector<Message> all;
    const Status& now = status();
    if (notice) {
        all.push_back(*notice);
        all.back().actions.push_back({"Dismiss", [this] { notice.reset(); }});
    }
    if (const auto& problem = document.problem()) {
        Message message = problemMessage(*this, *problem, Severity::error);
        message.actions.push_back({"Undo", [this] { document.undo(); }, !document.undoName().empty()});
        all.insert(notice && notice->severity == Severity::error ? all.end() : all.begin(),
                   std::move(message));
    }
    if (now.unreadState) {
        all.push_back(unreadStateMessage(*this, now.unreadState));
    }
    if (now.solving && Clock::now() - idleAt > longSolve && !document.inGesture()) {
        all.insert(all.begin(), {"Solving. The last solution stays until this one is ready.",
                                 Severity::plain,
                                 {{"Cancel", [this] { document.cancelSolve(); }}},
                                 now.progress});
    }
    if (now.activity.running) {
        all.push_back({now.activity.activity->name(),
                       Severity::plain,
                       {{"Stop", [this] { playing.stopActivity(); }}},
                       now.activity.progress});
    }
    if (const auto progress = exporter.progress()) {
        all.push_back(
            {exporter.title(), Severity::plain, {{"Cancel", [this] { exporter.cancel(); }}}, progress});
    }
    if (now.limitingDb < -0.05) {
        all.push_back({"All outputs are turned down by " + formatFixed(-now.limitingDb, 1) +
                           " dB to stay below the ceiling of " + formatNumber(limits::ceilingDb) +
                           " dBFS. Lower the level.",
                       Severity::warning});
    }
    if (now.unplayable) {
        all.push_back(unplayableMessage(*this));
    }
    if (needsOutputsConfirmed()) {
        all.push_back({"Hushfield cannot see how many outputs reach loudspeakers. This scene needs " +
                           std::to_string(now.outputsNeeded) + ", and with fewer it does not cancel.",
                       Severity::warning, outputConfirmations()});
    }
    if (const remote::RemoteStatus osc = remoteStatus(); osc.problem && !osc.listening) {
        all.push_back({"OSC is not listening. " + asSentence(osc.problem->message),
                       Severity::error,
                       {showAction(*this, "remote.port")}});
    }
    addControlMessages(*this, all);
    if (measured && measured->shortfall) {
        all.push_back(problemMessage(*this, *measured->shortfall, Severity::warning));
    }
    for (const Problem& warning : solution().warnings) {
        all.push_back(problemMessage(*this, warning, Severity::warning));
    }
    // They ask for the microphones to be moved, which would spoil a repair.
    if (const MicrophoneScores* scores =
            outputsToSweepAgain(scene()).empty() ? microphoneScores() : nullptr) {
        for (const Problem& warning : scores->warnings) {
            all.push_back({asSentence(warning.message), Severity::warning});
        }
    }
    const Scene& solved = solution().setup.scene;
    if (solved.room && !isOptimizing(solved.design.method) && solved.design.method != Method::none &&
        solution().meanDb > littleUseDb) {
        all.push_back({"The walls undo this free-field design. Minimax, least squares and robust take them "
                       "into account.",
                       Severity::warning,
                       {showAction(*this, "design.method")}});
    }
    if (!now.audio) {
        all.push_back({"No audio is running, so nothing plays. Choose a device, or start the host's audio.",
                       Severity::warning});
    }
    if (all.empty()) {
        all.push_back(
            {scene().controls.play
                 ? (hasKeyboard ? "Playing. Escape stops the sound." : "Playing. Press Stop to end it.")
             : scene().measurement ? "Press Play to hear the measured design."
                                   : "Drag the target to move the silence, and press Play to hear it. "
                                     "Right-click the map to add to the scene."});
    }
    return all;
}

} // namespace hushfield::editor
