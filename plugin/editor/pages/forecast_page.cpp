#include "editor/forms/wording.h"
#include "editor/pages/scene_form.h"

#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

void describePrediction(SceneForm& form, const Findings& findings) {
    const Solution& solution = *findings.solution;
    form.heading("Predicted");
    form.readout({"", "Worst residual", "", "If everything is exactly as the scene says."},
                 solution.worst.selfMasking ? "self-masking" : displayDb(solution.worst.db));
    const auto bound = solution.filters             ? solution.filters->lowerBoundDb
                       : solution.tones.size() == 1 ? solution.tones[0].lowerBoundDb
                                                    : std::nullopt;
    if (bound) {
        form.readout(
            {"", "Proven bound", "", "No signals within the largest drive do better at these positions."},
            displayDb(*bound));
    }
    if (const auto& scores = findings.microphones) {
        form.readout({"", "Fitted", "", "By energy, over the design microphones."},
                     displayDb(scores->fittedDb));
        if (scores->leftOutDb) {
            form.readout(
                {"", "Each left out", "", "Each design microphone, by a design that does not know it."},
                displayDb(*scores->leftOutDb));
        }
        if (scores->unusedDb) {
            form.readout({"", "At the others", "", "At the microphones that the design did not use."},
                         displayDb(*scores->unusedDb));
        }
        for (const Problem& warning : scores->warnings) {
            form.note(asSentence(warning.message), Severity::warning);
        }
    }
    if (!findings.forecast || findings.forecast->selfMasking) {
        return;
    }
    if (findings.forecast->largestDriveChannel) {
        form.readout({"", "Largest drive", "", "The strongest masker's amplitude, relative to the source's."},
                     formatFixed(findings.forecast->largestDrive, 2) + " \u00d7 the source");
    }
    if (const auto& outside = findings.forecast->outside) {
        form.readout(
            {"", "Outside, mean", "", "How much louder masking makes it away from the targets, by energy."},
            displayDb(outside->meanDb));
        form.readout({"", "Outside, peak", "", "The loudest place with maskers, over the loudest without."},
                     displayDb(outside->peakDb));
    }
}

void describeTrials(SceneForm& form, const Forecast& forecast) {
    form.heading("Simulated, " + counted(forecast.trials, "trial"));
    form.readout({"", "Median", "", "Half of the trials leave a lower worst residual."},
                 displayDb(forecast.medianDb));
    form.readout({"", "95th percentile", "", "One trial in twenty is worse."}, displayDb(forecast.p95Db));
    if (!forecast.costs.empty()) {
        form.note("The median with one kind of error alone, the costliest first:");
    }
    for (const ErrorCost& cost : forecast.costs) {
        form.readout(
            {"", plainLabel(errorName(cost.kind)), "", "Reduce the first of these to gain the most."},
            displayDb(cost.medianDb));
    }
}

} // namespace

void describeForecast(SceneForm& form) {
    const Findings& findings = form.workspace.analysis.findings();
    if (!findings.solution) {
        return;
    }
    if (findings.forecast && !findings.forecast->selfMasking) {
        describeTrials(form, *findings.forecast);
    }
    describePrediction(form, findings);
    if (findings.failure) {
        form.note("There is no forecast. " + asSentence(*findings.failure), Severity::warning);
    }
    if (form.workspace.document.isStale() || !form.workspace.analysis.findingsAreCurrent()) {
        form.note("These figures are those of an earlier scene.", Severity::warning);
    }
}

void describeTolerances(SceneForm& form) {
    const auto tolerances = partOf(&Scene::tolerances);
    form.heading("Tolerances");
    form.note("How far off real loudspeakers may be, as standard deviations.");
    form.bind({"tolerances.position", "Position", "m", "Of each masker, on each axis."},
              partOf(tolerances, &Tolerances::position));
    form.bind({"tolerances.gainDb", "Gain", "dB", "Of each masker."},
              partOf(tolerances, &Tolerances::gainDb));
    form.bind({"tolerances.phaseDeg", "Phase", "\u00b0", "Of each masker."},
              partOf(tolerances, &Tolerances::phaseDeg));
    form.bind({"tolerances.speed", "Speed", "m/s", "Of sound. In air, one kelvin is 0.6 m/s."},
              partOf(tolerances, &Tolerances::speed));
}

} // namespace hushfield::editor
