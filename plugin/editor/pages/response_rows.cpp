#include "editor/forms/wording.h"
#include "editor/pages/scene_form.h"

#include <hushfield/scene/passes.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

Part<Measurement> measurementPart() {
    return contentOf(partOf(&Scene::measurement));
}

/// With `asPass`, their channels join the places that the scene has.
void loadResponseFiles(Workspace& workspace, const EditorContext::Files& files,
                       const std::vector<int>& loudspeakers, bool asPass) {
    const ImportedResponses imported = importResponses(files, loudspeakers);
    Measurement loaded{imported.responses};
    setPlacePositions(loaded, imported.places);
    Measurement measurement = asPass ? workspace.scene().measurement.value() : loaded;
    if (asPass) {
        addPass(measurement, loaded);
    }
    workspace.edit("Load responses", [&](Scene& s) {
        s.measurement = measurement;
        s.design.count.reset();
        if (!isOptimizing(s.design.method)) {
            s.design.method = Method::leastSquares;
        }
        if (!asPass && !imported.loudspeakers.empty()) {
            s.maskers.resize(imported.loudspeakers.size() - 1);
            placeLoudspeakers(s, imported.loudspeakers);
        }
    });
}

void askForResponses(Workspace& workspace, bool asPass) {
    const FileRequest request{FileRequest::Kind::openSeveral,
                              "Open one WAV for each loudspeaker, or SOFA files", "*.wav;*.sofa"};
    workspace.chooseFiles(request, [&workspace, asPass](const EditorContext::Files& files) {
        // Noted first, so that a choice of fewer loudspeakers can mend a refusal.
        workspace.responseFiles = asPass ? EditorContext::Files{} : files;
        loadResponseFiles(workspace, files, workspace.chosenLoudspeakers, asPass);
    });
}

std::string numbersToType(const std::vector<int>& numbers) {
    std::string text;
    for (const int number : numbers) {
        text += (text.empty() ? "" : " ") + std::to_string(number);
    }
    return text;
}

std::vector<int> typedIntegers(std::string typed) {
    std::ranges::replace(typed, ',', ' ');
    std::vector<int> numbers;
    for (const double number : typedList(typed)) {
        numbers.push_back(typedInteger(formatNumber(number)));
    }
    return numbers;
}

void describeLoudspeakerChoice(SceneForm& form) {
    Workspace& workspace = form.workspace;
    const auto choose = [&workspace](const std::string& typed) {
        const std::vector<int> chosen = typedIntegers(typed);
        if (!workspace.responseFiles.empty()) {
            loadResponseFiles(workspace, workspace.responseFiles, chosen, false);
        }
        workspace.chosenLoudspeakers = chosen;
    };
    form.text(
        {"measurement.loudspeakers", "Loudspeakers", "",
         "Which of the files' loudspeakers to load, with spaces between them, the source first. Files that "
         "you have just loaded are read again."},
        numbersToType(workspace.chosenLoudspeakers), choose, "all in the files");
}

void removeMeasurement(Scene& scene) {
    scene.measurement.reset();
    if (scene.targets.empty()) {
        scene.targets.push_back({scene.source.position + Vec3{3, 0, 0}, 0.15});
    }
    if (scene.maskers.empty() && isOptimizing(scene.design.method)) {
        scene.design.method = Method::twoPoint;
    }
}

void describeResponses(SceneForm& form) {
    const std::vector<Response>& responses = form.scene.measurement->responses;
    if (responses.empty()) {
        return;
    }
    int& shown = form.workspace.shown.response;
    const int i = form.chooseEntry({"", "Response", "", "One file for each loudspeaker, the source first."},
                                   static_cast<int>(responses.size()), shown, [](int n) {
                                       return n == 0 ? std::string("Source") : "Masker " + std::to_string(n);
                                   });
    const AudioClip& clip = *responses[i].clip;
    form.note(toUtf8(pathFromUtf8(responses[i].file).filename()) + ": " +
              counted(clip.channels.size(), "microphone") + ", " +
              formatRounded(static_cast<double>(clip.frameCount()) / clip.sampleRate, 3) + " s at " +
              formatRounded(clip.sampleRate / 1000) + " kHz");
    const auto moveUp = [i, &shown](int to) {
        return [i, to, &shown](Scene& s) {
            std::vector<Response>& all = s.measurement.value().responses;
            std::rotate(&all.at(to), &all.at(i), &all.at(i) + 1);
            shown = to;
        };
    };
    form.buttons(
        {"", "", "", "Says which loudspeaker this file belongs to. Positions and outputs stay in place."},
        {form.editing("Make it the source", "Reorder responses", moveUp(0), i > 0),
         form.editing("Move up", "Reorder responses", moveUp(i - 1), i > 0)});
}

void describeMicrophoneList(SceneForm& form, const Caption& caption, std::vector<int> Measurement::* member,
                            const std::string& placeholder) {
    const auto list = partOf(measurementPart(), member);
    form.text(caption, numbersToType(list(form.scene)),
              form.setter<std::string>(
                  caption, [list](Scene& s, const std::string& typed) { list(s) = typedIntegers(typed); }),
              placeholder);
}

} // namespace

void describeMeasurement(SceneForm& form) {
    form.heading("Measured responses");
    form.rows.back().caption.field = "measurement";
    if (form.scene.measurement) {
        describeMicrophoneList(
            form,
            {"measurement.microphones", "Design on", "",
             "The numbers of the microphones to design on, with spaces between them. The others then "
             "show how well the design holds elsewhere."},
            &Measurement::microphones, "all that are not kept");
        describeMicrophoneList(
            form,
            {"measurement.keep", "Keep audible at", "",
             "The numbers of the microphones at which the source should sound as it does unmasked."},
            &Measurement::keep, "none");
        describeResponses(form);
    } else {
        form.note("Make them on the Measure page, or load a SOFA file, or one WAV for each loudspeaker with "
                  "a channel for each "
                  "microphone. The first by name is the source's.");
    }
    describeLoudspeakerChoice(form);
    form.buttons({"measurement.responses"},
                 {{"Load files\u2026", [&workspace = form.workspace] { askForResponses(workspace, false); }},
                  form.editing("Remove all", "Remove measurement", removeMeasurement,
                               form.scene.measurement.has_value())});
    if (form.scene.measurement) {
        form.buttons({.help = "One more file for each loudspeaker, in the same order, such as those of the "
                              "next microphone."},
                     {{"Add places from files\u2026",
                       [&workspace = form.workspace] { askForResponses(workspace, true); }}});
    }
}

} // namespace hushfield::editor
