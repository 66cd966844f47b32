#include "editor/forms/wording.h"
#include "editor/model/headphones.h"
#include "editor/pages/scene_form.h"
#include "processor/sound_file_input.h"

#include <hushfield/support/files.h>

namespace hushfield::editor {
namespace {

void describeInputMeter(SceneForm& form) {
    constexpr double rangeDb = 72;
    const double db = toDb(form.workspace.status().inputPeaks.front());
    const bool shows = db > -rangeDb;
    const Cell meter{.kind = Cell::Kind::meter,
                     .text = shows ? displayNumber(db, 0) + " dBFS" : "silent",
                     .selected = shows ? static_cast<int>(std::min(100.0, 100 * (1 + db / rangeDb))) : 0};
    form.rows.push_back({.caption = {"input.level", "Peak", "", "What arrives at input 1, before the level."},
                         .cells = {meter}});
}

void describeFileChannel(SceneForm& form, SoundFileInput& input, const SoundFileStatus& sound) {
    std::vector<std::string> names;
    for (int channel = 1; channel <= sound.channelCount; ++channel) {
        names.push_back(std::to_string(channel) + " of " + std::to_string(sound.channelCount));
    }
    form.choice({"input.channel", "Channel", "", "The one that plays. Choosing stops the sound."},
                std::move(names), sound.channel - 1,
                [&input, file = sound.file](int chosen) { input.choose(file, chosen + 1); });
}

} // namespace

void describeInput(SceneForm& form) {
    SoundFileInput* input = form.workspace.soundFile();
    const SoundFileStatus sound = input != nullptr ? input->status() : SoundFileStatus{};
    // A listening test may play input 1 whatever the scene's signal is, so a file never goes out of sight.
    if (!std::holds_alternative<InputSignal>(form.scene.signal) && sound.file.empty()) {
        return;
    }
    form.heading("Input 1",
                 {{"Sound file\u2026", [&workspace = form.workspace] { askForSoundFile(workspace); },
                   input != nullptr},
                  {"Live", [input] { input->remove(); }, !sound.file.empty()}});
    const std::string name = toUtf8(sound.file.filename());
    form.readout(
        {"input.file", "From", "",
         "A sound file plays from its start, in a loop, while Play is on. The session keeps its name."},
        sound.file.empty() ? "The live input"
        : sound.loading    ? "Reading " + name + "\u2026"
                           : name);
    if (sound.failure) {
        form.rows.back().message = *sound.failure;
        form.rows.back().severity = Severity::error;
    } else if (!sound.warnings.empty()) {
        for (const Problem& warning : sound.warnings) {
            form.rows.back().message += asSentence(warning.message) + " ";
        }
        form.rows.back().severity = Severity::warning;
    }
    describeInputMeter(form);
    if (input != nullptr && sound.channelCount > 1) {
        describeFileChannel(form, *input, sound);
    }
}

} // namespace hushfield::editor
