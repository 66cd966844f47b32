#include "editor/forms/wording.h"
#include "editor/model/analysis.h"

#include <hushfield/analysis/kept_zones.h>

namespace hushfield::editor {
namespace {

constexpr auto noValue = "\u2014";
/// Beyond what most real rigs reach: a thousandth of the energy.
constexpr double deepDb = -30;

/// Gives a figure its value, and unless it is stale the colour and the word for that.
void showResidual(Figure& figure, double db, bool stale) {
    figure.value = displayDb(db);
    if (stale) {
        return;
    }
    figure.severity = db > 0.05 ? Severity::error : db > usableDb ? Severity::warning : Severity::good;
    figure.isDeep = db <= deepDb;
    figure.grade = db > 0.05 ? "louder" : db > usableDb ? "slight" : figure.isDeep ? "deep" : "useful";
}

/// A figure in doubt is never shown as good.
void markDoubted(Figure& figure) {
    if (figure.severity == Severity::good) {
        figure.severity = Severity::warning;
        figure.grade.clear();
        figure.isDeep = false;
    }
}

/// In place of a figure that rests on faulty responses.
void withhold(Figure& figure, bool stale) {
    figure = {figure.kind, figure.title,
              "Not known", "The responses look faulty",
              figure.help, stale ? Severity::plain : Severity::error};
}

bool hasMeasurementWarning(const Solution& solution) {
    return std::ranges::count(solution.warnings, "measurement.responses", &Problem::field) > 0;
}

Figure predictedFigure(const Solution& solution, const Findings& findings, bool stale) {
    Figure figure{"Predicted", "worst residual", noValue, "Ideal loudspeakers, free field",
                  "The level with maskers over the level without, at the worst point of any target, if "
                  "everything is exactly as the scene says."};
    if (leadsWithMean(solution.setup)) {
        figure = {
            "Predicted", "mean residual", noValue, "Ideal loudspeakers, room model",
            "The energy in a target with maskers over that without, if everything is exactly as the scene "
            "says. In a room the worst point would be decided by the source's own nulls."};
    }
    const double db = leadingResidualDb(solution);
    if (solution.worst.selfMasking) {
        showResidual(figure, db, stale);
        figure.value = "Self-masking";
        figure.detail = "Silent with no masker";
        figure.grade.clear();
    } else if (solution.setup.maskerCount() == 0 && findings.shellLeakDb) {
        showResidual(figure, *findings.shellLeakDb, stale);
        figure.title = "leak of the shell";
        figure.detail = "Against a point source";
    } else if (solution.setup.maskerCount() == 0) {
        figure.value = "No maskers";
        figure.detail = "The source plays alone";
    } else {
        showResidual(figure, db, stale);
        if (db <= floorDb) {
            figure.value = "Exact";
            figure.detail = "Nothing is left, in theory";
        }
        if (!solution.keptChangeDb.empty()) {
            figure.detail = "Kept zone " + describeKeptChange(std::ranges::max(solution.keptChangeDb));
        }
    }
    return figure;
}

/// What lowers the trust in a measured scene's figures, in a few words.
std::optional<std::string> doubtAbout(const MicrophoneScores& scores, const Solution& solution) {
    const PlaceAdvice& places = scores.places;
    if (!scores.warnings.empty() && places.measured < places.needed) {
        return "Too few places: " + std::to_string(places.measured) + " of " + std::to_string(places.needed);
    }
    if (!scores.warnings.empty()) {
        return places.spread == PlaceAdvice::Spread::line ? "The places lie on a line"
                                                          : "The places lie in a plane";
    }
    if (hasMeasurementWarning(solution)) {
        return "The measurement has warnings";
    }
    return std::nullopt;
}

/// Both pool the microphones' energy, as Verify does.
std::array<Figure, 2> expectedFigures(const Findings& findings, bool stale) {
    Figure between{"Predicted", "between mics", noValue, "Calculating\u2026",
                   "What a listener gets: the energy with maskers over that without, at places that the "
                   "design did not know, "
                   "with the measurement's own error. More places make it deeper."};
    Figure at{"Predicted", "at the mics", noValue, "Calculating\u2026",
              "The same at the places that the design was fitted to, at this level. It flatters the space "
              "between them."};
    if (const auto& scores = findings.microphones) {
        const std::optional<std::string> doubt = doubtAbout(*scores, *findings.solution);
        showResidual(between, scores->betweenDb.value_or(0), stale);
        between.detail =
            doubt.value_or(scores->unusedDb ? "At places not designed on"
                                            : "From " + counted(scores->places.measured, "place"));
        if (!scores->betweenDb) {
            between.value = "Unknown";
            between.grade.clear();
        }
        if (doubt) {
            markDoubted(between);
        }
        showResidual(at, scores->expectedDb, stale);
        at.detail = scores->knowsError ? "With the measurement's error" : "At best: error not known";
        if (hasMeasurementWarning(*findings.solution)) {
            at.detail = "The measurement has warnings";
            markDoubted(at);
        }
        if (hasImplausibleResponses(*findings.solution)) {
            withhold(between, stale);
            withhold(at, stale);
        }
    }
    return {between, at};
}

Figure simulatedFigure(const Findings& findings, bool stale) {
    Figure figure{"Simulated", "with tolerances", noValue, "Simulating\u2026",
                  "What to expect of real loudspeakers: the same residual in the median trial, with random "
                  "errors of position, gain, phase and speed of sound. Set them on the Forecast page."};
    if (const auto& forecast = findings.forecast;
        forecast && (forecast->selfMasking || !forecast->largestDriveChannel)) {
        figure.detail = "No masker to go wrong";
    } else if (forecast) {
        const MedianAndP95 spread = leadingForecast(findings.solution->setup, *forecast);
        showResidual(figure, spread.medianDb, stale);
        figure.detail = "Median; 95 % below " + displayDb(spread.p95Db);
        if (!forecast->keptChange.empty()) {
            const MedianAndP95 kept = std::ranges::max(forecast->keptChange, {}, &MedianAndP95::medianDb);
            figure.detail = "Kept zone " + describeKeptChange(kept.medianDb);
        }
    } else if (findings.complete) {
        figure.detail = "See the Forecast page";
    }
    return figure;
}

Figure measuredFigure(const std::optional<MeasuredResidual>& measured, bool stale) {
    Figure figure{
        "Measured", "in the room", noValue, "Not verified yet",
        "What the microphones heard with masking on, against off. Press Verify on the Measure page."};
    if (measured && measured->isOutdated) {
        figure.value = "Not holding";
        figure.detail = "Tracking found a fault: verify again";
        figure.severity = Severity::error;
    } else if (measured) {
        showResidual(figure, measured->db, stale);
        figure.detail = "Over " + counted(measured->microphoneDb.size(), "microphone");
        if (measured->predictedDb) {
            figure.detail = (measured->shortfall ? "Short of the " : "Against the ") +
                            displayDb(*measured->predictedDb) + " expected";
        }
        if (measured->shortfall) {
            markDoubted(figure);
        }
    }
    return figure;
}

} // namespace

std::array<Figure, 3> headlineOf(const Document& document, const Analysis& analysis,
                                 const std::optional<MeasuredResidual>& measured) {
    // A quick solve in a drag should not make the figure blink.
    const bool stale = document.inGesture() ? document.problem().has_value() : document.isStale();
    if (const Solution& solution = *document.status().solution;
        solution.setup.scene.measurement && solution.setup.maskerCount() > 0) {
        const auto [between, at] =
            expectedFigures(analysis.findings(), stale || analysis.findings().solution.get() != &solution);
        return {between, at, measuredFigure(measured, stale)};
    }
    return {predictedFigure(*document.status().solution, analysis.findings(), stale),
            simulatedFigure(analysis.findings(), stale || !analysis.findingsAreCurrent()),
            measuredFigure(measured, stale)};
}

} // namespace hushfield::editor
