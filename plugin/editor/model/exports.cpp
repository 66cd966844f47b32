#include "editor/model/exports.h"

#include "audio_files/playback_files.h"
#include "processor/sound_file_input.h"

namespace hushfield::editor {
namespace {

/// The file that an input scene's render plays. Nothing for the other signals.
std::optional<SoundFileStatus> programmeToRender(const Workspace& workspace) {
    if (!std::holds_alternative<InputSignal>(workspace.scene().signal)) {
        return std::nullopt;
    }
    if (workspace.soundFile() == nullptr || workspace.soundFile()->status().file.empty()) {
        throw InputError("",
                         "This scene plays input 1, so choose a sound file on the Scene page to render it.");
    }
    return workspace.soundFile()->status();
}

Exporter::Work renderWork(Workspace& workspace) {
    workspace.introduction.finish();
    return [solution = workspace.status().solution, scene = workspace.player().scene(),
            input = programmeToRender(workspace)](const std::filesystem::path& file, const Job& job) {
        const Playback playback = makePlayback(*solution, scene, job.part(0, 0.1));
        std::unique_ptr<ProgrammeReader> programme;
        if (input) {
            programme = std::make_unique<ProgrammeReader>(input->file, input->channel, playback.sampleRate,
                                                          HUGE_VAL, job.part(0.1, 0.1));
        }
        return renderToFile(file, playback, scene.controls, programme.get(), {}, job.part(0.1, 1));
    };
}

Exporter::Work filtersWork(const Workspace& workspace) {
    if (!workspace.solution().filters) {
        throw InputError("", "Not exported: tones have weights, and no filters. Choose noise or input 1.");
    }
    return [solution = workspace.status().solution](const std::filesystem::path& file, const Job& job) {
        writeWav(file, impulseResponses(arrayPlayback(*solution), job));
        return std::vector<Problem>{};
    };
}

} // namespace

void askToExportInBackground(Workspace& workspace, const std::string& what, const std::string& extension,
                             std::function<Exporter::Work()> prepare) {
    const FileRequest request{FileRequest::Kind::save, "Export the " + what, "*" + extension,
                              workspace.fileStem() + "-" + what + extension};
    workspace.chooseFiles(
        request, [&workspace, prepare = std::move(prepare)](const EditorContext::Files& files) {
            if (workspace.document.isStale()) {
                throw InputError("", "Not exported, because the scene is not solved. Try again when it is.");
            }
            workspace.exporter.start(files.front(), prepare());
        });
}

std::vector<Action> soundExportActions(Workspace& workspace) {
    const auto sound = [&workspace] {
        workspace.attempt([&] {
            programmeToRender(workspace); // so that the refusal comes before the dialog
            askToExportInBackground(workspace, "sound", ".wav",
                                    [&workspace] { return renderWork(workspace); });
        });
    };
    const auto filters = [&workspace] {
        askToExportInBackground(workspace, "filters", ".wav",
                                [&workspace] { return filtersWork(workspace); });
    };
    return {{workspace.scene().audition ? "Export the simulated listener's sound as WAV\u2026"
                                        : "Export the sound as WAV\u2026",
             sound},
            {"Export the filters as WAV\u2026", filters, bandOf(workspace.scene().signal).has_value()}};
}

} // namespace hushfield::editor
