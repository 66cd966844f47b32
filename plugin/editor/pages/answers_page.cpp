#include "editor/pages/answers_page.h"

#include "editor/forms/wording.h"

#include <hushfield/analysis/audibility.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

std::string workingText(const std::string& what, double progress) {
    return what + "\u2026 " + formatFixed(100 * progress, 0) + " %";
}

void describeOctaves(SceneForm& form, const Part<OctaveLevels>& part) {
    std::string shown;
    for (const double level : part(form.scene)) {
        shown += (shown.empty() ? "" : " ") + formatNumber(level);
    }
    const Caption caption{"listening.background.levels", "Octaves", "dB SPL",
                          "Eight levels, from 63 Hz to 8 kHz."};
    form.text(
        caption, shown, form.setter<std::string>(caption, [part](Scene& scene, const std::string& typed) {
            const std::vector<double> levels = typedList(typed);
            if (levels.size() != OctaveLevels{}.size()) {
                throw InputError("", "Type eight levels, from 63 Hz to 8 kHz, with spaces between them.");
            }
            std::ranges::copy(levels, part(scene).begin());
        }));
}

void describeBackground(SceneForm& form) {
    const auto part = partOf(contentOf(partOf(&Scene::listening)), &Listening::background);
    const Background& background = part(form.scene);
    std::vector<std::string> names{"Silence", "A level in dB(A)", "Octave levels"};
    std::vector<Background> kinds{{}, WeightedBackground{}, OctaveLevels{40, 35, 30, 25, 20, 15, 10, 10}};
    for (int rating = 15; rating <= 70; rating += 5) {
        names.push_back("NC-" + std::to_string(rating));
        kinds.emplace_back(NoiseCriterion{rating});
    }
    const auto isPresent = [&](const Background& kind) {
        return std::holds_alternative<NoiseCriterion>(kind) ? kind == background
                                                            : kind.index() == background.index();
    };
    const auto present = static_cast<int>(std::ranges::find_if(kinds, isPresent) - kinds.begin());
    const Caption caption{"listening.background", "Background", "", "The room's own noise, at the listener."};
    form.choice(caption, std::move(names), present,
                form.setter<int>(caption, [part, kinds, present](Scene& scene, int chosen) {
                    part(scene) = chosen == present ? part(scene) : kinds.at(chosen);
                }));
    if (std::holds_alternative<WeightedBackground>(background)) {
        form.bind(
            {"listening.background.level", "Level in dB(A)", "",
             "It is taken to have the shape of an NC curve. Only octave levels can turn a Yes into a No."},
            partOf(as<WeightedBackground>(part), &WeightedBackground::level));
    } else if (std::holds_alternative<OctaveLevels>(background)) {
        describeOctaves(form, as<OctaveLevels>(part));
    }
}

void describeVerdict(SceneForm& form, const Listening& listening) {
    const Analysis& analysis = form.workspace.analysis;
    const Findings& findings = analysis.findings();
    if (form.workspace.document.isStale() || !analysis.findingsAreCurrent()) {
        form.note(form.workspace.document.problem() ? "Mend the scene first." : "Calculating\u2026");
        return;
    }
    if (!findings.forecast) {
        form.note("There is no forecast to judge by. See the Forecast page.", Severity::warning);
        return;
    }
    const std::optional<Audibility> audible =
        audibility(*findings.solution, findings.forecast->mean, findings.microphones, listening,
                   form.scene.controls.level);
    if (!audible) {
        form.note("The source does not reach the listener, even without masking.");
        return;
    }
    form.note(describeAudibility(*audible),
              detectionOf(*audible) == Detection::unheard ? Severity::good : Severity::warning);
    if (audible->sii) {
        form.readout({"", "Intelligibility", "SII",
                      "The Speech Intelligibility Index, from 0 to 1, without masking and with it."},
                     formatFixed(audible->sii->unmasked, 2) + " \u2192 " +
                         formatFixed(audible->sii->masked, 2));
    }
    for (const std::string& note :
         notesOnAudibility(*findings.solution, findings.forecast->mean, findings.microphones, listening,
                           form.scene.controls.level)) {
        form.note(note);
    }
    form.note("Predicted for normal hearing, with the tolerances.");
}

Action actionFor(SceneForm& form, const Suggestion& suggestion) {
    if (suggestion.kind == ChangeKind::measuring) {
        return {"Go to Measure", [&workspace = form.workspace] { workspace.reveal("controls.tracking"); }};
    }
    // Only what a solution depends on is the suggestion's. The rest may have changed since.
    const auto apply = [suggested = suggestion.scene](Scene& scene) {
        scene.signal = suggested.signal;
        scene.targets = suggested.targets;
        scene.maskers = suggested.maskers;
        scene.design = suggested.design;
        scene.tolerances = suggested.tolerances;
    };
    return form.editing("Apply", "Apply the suggestion", apply, !form.workspace.document.isStale());
}

} // namespace

void describeHearing(SceneForm& form) {
    form.heading("Will they hear it?");
    const std::optional<Listening> listening = form.scene.listening;
    const Caption caption{
        "listening.fullScaleSpl", "Full scale", "dB",
        "What a meter at the listener reads of the source alone, at 0 dBFS: 84 if it reads 64 at -20 dBFS."};
    form.optionalNumber(
        caption, listening ? std::optional(listening->fullScaleSpl) : std::nullopt, "not calibrated",
        form.setter<std::optional<double>>(caption, [](Scene& scene, std::optional<double> spl) {
            // Most meters show dB(A), and taking that for unweighted would promise too much.
            Listening calibrated = scene.listening.value_or(Listening{.weighting = Weighting::a});
            calibrated.fullScaleSpl = spl.value_or(0);
            scene.listening = spl ? std::optional(calibrated) : std::nullopt;
        }));
    if (!listening) {
        const double level = form.scene.controls.level;
        form.note("Play with masking off, and hold a sound level meter at the listener. Type its reading " +
                  std::string(level <= 0 ? "plus " : "minus ") + formatRounded(std::abs(level)) + " dB.");
        return;
    }
    form.bindChoice({"listening.weighting", "The meter showed", "",
                     "Its frequency weighting. At 100 Hz, dB(A) reads 19 dB less than dB(Z)."},
                    partOf(contentOf(partOf(&Scene::listening)), &Listening::weighting),
                    {"dB(Z), unweighted", "dB(A)", "dB(C)"});
    describeBackground(form);
    describeVerdict(form, *listening);
}

void describeUsableBand(SceneForm& form) {
    Workspace& workspace = form.workspace;
    SlowAnswer<Reach>& reach = workspace.analysis.reach;
    form.heading("Up to what frequency?", {{"Plot", [&workspace] { workspace.plot = PlotKind::reach; },
                                            workspace.plot != PlotKind::reach}});
    if (workspace.document.isStale() || workspace.document.inGesture()) {
        form.note(workspace.document.problem() ? "Mend the scene first." : "Calculating\u2026");
        return;
    }
    reach.ask();
    if (const std::optional<Reach>& found = reach.result()) {
        form.note(describeReach(*found),
                  found->usable && found->doubt.empty() ? Severity::good : Severity::warning);
    } else if (const auto& failure = reach.failure()) {
        form.note(asSentence(*failure), Severity::warning);
    } else {
        form.note(workingText("Calculating", reach.progress()));
    }
}

void describeAdvice(SceneForm& form) {
    SlowAnswer<Advice>& advice = form.workspace.analysis.advice;
    const std::string title = "What should change?";
    if (advice.isRunning()) {
        form.heading(title, {{"Cancel", [&advice] { advice.cancel(); }}});
        form.note(workingText("Solving the changes", advice.progress()));
        return;
    }
    const std::optional<Advice>& found = advice.result();
    const bool canAsk = !found && !advice.failure() && !form.workspace.document.isStale();
    form.heading(title, {{"Find out", [&advice] { advice.ask(); }, canAsk, canAsk}});
    if (const auto& failure = advice.failure()) {
        form.note(asSentence(*failure), Severity::warning);
        return;
    }
    if (!found) {
        form.note("Solves the changes that a lab can make, and lists those that help.");
        return;
    }
    for (const std::string& note : found->notes) {
        form.note(note, Severity::warning);
    }
    for (const Suggestion& suggestion : found->suggestions) {
        const std::string gain =
            displayNumber(suggestion.betweenGainDb.value_or(suggestion.gainDb), 1) + " dB";
        form.note(suggestion.text);
        form.buttons({"advice." + changeName(suggestion.kind),
                      (suggestion.kind == ChangeKind::measuring ? "May gain " : "Gains ") + gain, "",
                      "How far this change alone lowers the mean residual, with the tolerances."},
                     {actionFor(form, suggestion)});
    }
}

} // namespace hushfield::editor
