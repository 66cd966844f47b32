#include "editor/forms/wording.h"
#include "editor/pages/scene_form.h"

#include <hushfield/analysis/kept_zones.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

void describePrediction(SceneForm& form, const Findings& findings) {
    const Solution& solution = *findings.solution;
    form.heading("Predicted");
    const auto residual = [&](const Caption& caption, double db) {
        form.readout(caption, solution.worst.selfMasking ? "self-masking" : displayDb(db));
    };
    const Caption mean{"", "Mean residual", "",
                       "By energy over a target, if everything is exactly as the scene says."};
    if (leadsWithMean(solution.setup)) {
        residual(mean, solution.meanDb);
        residual(
            {"", "Worst point", "", "A null of the source can decide this ratio, and is no louder for it."},
            solution.worst.db);
    } else {
        residual({"", "Worst residual", "", "If everything is exactly as the scene says."},
                 solution.worst.db);
        residual(mean, solution.meanDb);
    }
    const auto bound = solution.filters             ? solution.filters->lowerBoundDb
                       : solution.tones.size() == 1 ? solution.tones[0].lowerBoundDb
                                                    : std::nullopt;
    if (bound) {
        form.readout({"", "Proven bound", "",
                      "No signals within the largest drive leave a lower worst point at these positions."},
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
        form.readout({"", "Outside, peak", "", "The largest rise at any such place."},
                     displayDb(outside->peakDb));
    }
}

void describeTrials(SceneForm& form, const Setup& setup, const Forecast& forecast) {
    const bool byMean = leadsWithMean(setup);
    const MedianAndP95 spread = leadingForecast(setup, forecast);
    const std::vector<ErrorCost>& costs = byMean ? forecast.mean.costs : forecast.costs;
    form.heading("Simulated, " + counted(byMean ? forecast.mean.trials : forecast.trials, "trial"));
    form.note(setup.scene.measurement
                  ? "The mean residual at the fitted microphones. Between them it is higher."
              : byMean ? "The mean residual."
                       : "The worst residual.");
    form.readout({"", "Median", "", "Half of the trials leave less."}, displayDb(spread.medianDb));
    form.readout({"", "95th percentile", "", "One trial in twenty is worse."}, displayDb(spread.p95Db));
    if (!costs.empty()) {
        form.note("The median with one kind of error alone, the costliest first:");
    }
    for (const ErrorCost& cost : costs) {
        form.readout(
            {"", plainLabel(errorName(cost.kind)), "", "Reduce the first of these to gain the most."},
            displayDb(cost.medianDb));
    }
}

void describeKeptForecast(SceneForm& form, const Findings& findings) {
    const std::vector<double>& changes = findings.solution->keptChangeDb;
    for (std::size_t i = 0; i < changes.size(); ++i) {
        form.heading(changes.size() == 1 ? "Kept zone" : "Kept zone " + std::to_string(i + 1));
        form.note("How far the level there can move:");
        const auto addChange = [&](const std::string& label, const std::string& help, double changeDb) {
            form.readout(
                {"", label, "",
                 help + " The maskers' own sound is " + displayDb(changeDb) + " relative to the source."},
                describeKeptChange(changeDb));
        };
        addChange(findings.microphones ? "At the mics" : "Ideal", "With exact loudspeakers.", changes[i]);
        if (findings.keptBetweenDb) {
            addChange("Between mics", "At each kept microphone, by a design that does not know it.",
                      *findings.keptBetweenDb);
        }
        if (findings.forecast && i < findings.forecast->keptChange.size()) {
            const MedianAndP95 spread = findings.forecast->keptChange[i];
            addChange("Median", "With the tolerances.", spread.medianDb);
            addChange("95th percentile", "One trial in twenty is worse.", spread.p95Db);
        }
    }
    if (findings.keepCostDb) {
        form.note("The limit on the change costs " + formatFixed(*findings.keepCostDb, 1) +
                  " dB of depth in the target.");
    }
}

} // namespace

void describeForecast(SceneForm& form) {
    const Findings& findings = form.workspace.analysis.findings();
    if (!findings.solution) {
        return;
    }
    if (hasImplausibleResponses(*findings.solution)) {
        form.note("The responses look faulty, so the figures below prove nothing.", Severity::error);
    }
    if (findings.forecast && !findings.forecast->selfMasking) {
        describeTrials(form, findings.solution->setup, *findings.forecast);
    }
    describeKeptForecast(form, findings);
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
