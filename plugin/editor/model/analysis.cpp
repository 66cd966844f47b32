#include "editor/model/analysis.h"

#include "editor/forms/wording.h"

#include <hushfield/analysis/curves.h>
#include <hushfield/analysis/paper_terms.h>
#include <hushfield/analysis/response_charts.h>
#include <hushfield/scene/passes.h>

namespace hushfield::editor {
namespace {

constexpr std::chrono::milliseconds dragPause{150};
constexpr auto noValue = "\u2014";

Chart responseChart(const std::optional<Measurement>& measurement, const PlotRequest& request) {
    if (!measurement) {
        return {"This scene has no measured responses. Make them on the Measure page."};
    }
    const int loudspeaker =
        std::min(request.loudspeaker, static_cast<int>(measurement->responses.size()) - 1);
    const int place = std::clamp(request.probe.microphone, 0, placeCount(*measurement) - 1);
    return (request.spectrum ? responseAgainstFrequency : responseAgainstTime)(*measurement, loudspeaker,
                                                                               place);
}

Chart chartFor(const Design& design, const PlotRequest& request, const Job& job) {
    if (request.kind == PlotKind::response) {
        return responseChart(design.setup.scene.measurement, request);
    }
    if (request.kind == PlotKind::frequency) {
        return residualAgainstFrequency(design, job);
    }
    return request.kind == PlotKind::distance ? residualAgainstDistance(design, request.target, job)
                                              : pressureAgainstTime(design, request.probe, job);
}

Severity verdictOn(double db, bool stale) {

    if (stale) {
        return Severity::plain;
    }
    return db > 0.05 ? Severity::error : db > littleUseDb ? Severity::warning : Severity::good;
}

/// A figure in doubt is never shown as good.
Severity doubted(Severity verdict) {
    return verdict == Severity::good ? Severity::warning : verdict;
}

bool hasMeasurementWarning(const Solution& solution) {
    return std::ranges::count(solution.warnings, "measurement.responses", &Problem::field) > 0;
}

Figure predictedFigure(const Solution& solution, const Findings& findings, bool stale) {
    Figure figure{"Predicted",
                  "worst residual",
                  displayDb(solution.worst.db),
                  "Ideal loudspeakers, free field",
                  "The level with maskers over the level without, at the worst point of any target, if "
                  "everything is exactly as the scene says.",
                  verdictOn(solution.worst.db, stale)};
    const PathModel model = solution.setup.paths->model();
    if (solution.worst.selfMasking) {
        figure.value = "Self-masking";
        figure.detail = "Silent with no masker";
    } else if (solution.setup.maskerCount() == 0) {
        const auto leak = findings.shellLeakDb;
        figure.title = leak ? "leak of the shell" : figure.title;
        figure.value = leak ? displayDb(*leak) : "No maskers";
        figure.detail = leak ? "Against a point source" : "The source plays alone";
        figure.severity = leak ? verdictOn(*leak, stale) : Severity::plain;
    } else if (solution.worst.db <= floorDb) {
        figure.value = "Exact";
        figure.detail = "Nothing is left, in theory";
    } else if (model == PathModel::room) {
        figure.detail = "Ideal loudspeakers, room model";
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
        between.value = scores->betweenDb ? displayDb(*scores->betweenDb) : "Unknown";
        between.detail =
            doubt.value_or(scores->unusedDb ? "At places not designed on"
                                            : "From " + counted(scores->places.measured, "place"));
        between.severity = verdictOn(scores->betweenDb.value_or(0), stale);
        between.severity = doubt ? doubted(between.severity) : between.severity;
        at.value = displayDb(scores->expectedDb);
        at.detail = scores->knowsError ? "With the measurement's error" : "At best: error not known";
        at.severity = verdictOn(scores->expectedDb, stale);
        if (hasMeasurementWarning(*findings.solution)) {
            at.detail = "The measurement has warnings";
            at.severity = doubted(at.severity);
        }
    }
    return {between, at};
}

Figure simulatedFigure(const Findings& findings, bool stale) {
    Figure figure{"Simulated", "with tolerances", noValue, "Simulating\u2026",
                  "What to expect of real loudspeakers: the worst residual in the median trial, with random "
                  "errors of position, gain, phase and speed of sound. Set them on the Forecast page."};
    if (const auto& forecast = findings.forecast;
        forecast && (forecast->selfMasking || !forecast->largestDriveChannel)) {
        figure.detail = "No masker to go wrong";
    } else if (forecast) {
        figure.value = displayDb(forecast->medianDb);
        figure.detail = "Median; 95 % below " + displayDb(forecast->p95Db);
        figure.severity = verdictOn(forecast->medianDb, stale);
    } else if (findings.complete) {
        figure.detail = "See the Forecast page";
    }
    return figure;
}

Figure measuredFigure(const std::optional<MeasuredResidual>& measured, bool stale) {
    Figure figure{
        "Measured", "in the room", noValue, "Not verified yet",
        "What the microphones heard with masking on, against off. Press Verify on the Measure page."};
    if (measured) {
        figure.value = displayDb(measured->db);
        figure.detail = "Over " + counted(measured->microphoneDb.size(), "microphone");
        figure.severity = verdictOn(measured->db, stale);
        if (measured->predictedDb) {
            figure.detail = (measured->shortfall ? "Short of the " : "Against the ") +
                            displayDb(*measured->predictedDb) + " expected";
        }
        figure.severity = measured->shortfall ? doubted(figure.severity) : figure.severity;
    }
    return figure;
}

bool isAudible(const Controls& controls, int output) {
    const std::uint64_t bit = output <= limits::outputs ? std::uint64_t{1} << (output - 1) : 0;
    return (controls.mute & bit) == 0 && (controls.solo == 0 || (controls.solo & bit) != 0);
}

} // namespace

bool PlotRequest::operator==(const PlotRequest& other) const {
    return kind == other.kind && target == other.target && probe.position == other.probe.position &&
           probe.microphone == other.probe.microphone && loudspeaker == other.loudspeaker &&
           spectrum == other.spectrum;
}

void Analysis::setLevel(double db) {
    if (std::exchange(level, db) != db && wanted && wanted->setup.scene.measurement) {
        findingsWorker.cancel();
        findingsStarted = found.complete = false;
    }
}

void Analysis::update(const std::shared_ptr<const Solution>& solution,
                      const std::optional<PlotRequest>& request, bool dragging) {
    if (solution != wanted) {
        findingsWorker.cancel();
        findingsStarted = false;
        wantedAt = Clock::now();
    }
    if (solution != wanted || request != wantedPlot) {
        plotWorker.cancel();
        plotStarted = false;
    }
    wanted = solution;
    wantedPlot = request;
    const bool calm = !dragging || Clock::now() - wantedAt > dragPause;
    if (calm && !std::exchange(findingsStarted, true)) {
        startFindings();
    }
    if (calm && wantedPlot && !std::exchange(plotStarted, true)) {
        startPlot();
    }

    if (auto findings = newFindings.take()) {
        if (!findings->complete) {
            findings->forecast = found.forecast;
        }
        found = std::move(*findings);
    }
    if (auto plot = newPlot.take()) {
        plotted = std::make_shared<const Plot>(std::move(*plot));
    }
}

void Analysis::startFindings() {
    findingsWorker.start([this, solution = wanted, playedDb = level](const Job& job) {
        Findings findings{solution};
        findings.failure = failureOf([&] {
            const Setup& setup = solution->setup;
            if (!setup.scene.measurement) {
                const double frequency = leadingFrequency(setup.scene.signal);
                findings.aboutSource = describeSource(setup, frequency);
                findings.shellLeakDb = reportSource(setup, frequency).leakDb;
            }
            Design played = static_cast<const Design&>(*solution);
            played.setup.scene.controls.level = playedDb;
            findings.microphones = scoreMicrophones(played, job);
            newFindings.post(findings, job);
            findings.forecast = forecast(*solution, job);
        });
        findings.complete = true;
        newFindings.post(findings, job);
    });
}

void Analysis::startPlot() {
    plotWorker.start([this, solution = wanted, request = *wantedPlot](const Job& job) {
        Plot plot{solution, request};
        if (const auto failure = failureOf([&] { plot.chart = chartFor(*solution, request, job); })) {
            plot.chart.title = asSentence(*failure);
        }
        newPlot.post(std::move(plot), job);
    });
}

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

Design asHeard(const Design& design, const Controls& controls, bool includeSource) {
    Design heard = design;
    const std::vector<Channel>& channels = design.setup.channels;
    for (std::size_t i = 0; i < channels.size(); ++i) {
        const bool masker = channels[i].role == Role::masker;
        double gain = isAudible(controls, channels[i].output) || (!masker && !includeSource) ? 1 : 0;
        if (masker) {
            gain *= controls.masking ? fromDb(controls.maskerGainDb) : 0;
        }
        for (Tone& tone : heard.tones) {
            tone.weights[i] *= std::polar(gain, masker ? toRadians(controls.maskerPhaseDeg) : 0);
        }
        if (heard.filters) {
            for (double& tap : heard.filters->channels[i].taps) {
                tap *= gain;
            }
        }
    }
    return heard;
}

} // namespace hushfield::editor
