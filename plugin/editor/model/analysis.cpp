#include "editor/model/analysis.h"

#include "editor/forms/wording.h"

#include <hushfield/analysis/curves.h>
#include <hushfield/analysis/kept_zones.h>
#include <hushfield/analysis/paper_terms.h>
#include <hushfield/analysis/response_charts.h>
#include <hushfield/scene/passes.h>

namespace hushfield::editor {
namespace {

constexpr std::chrono::milliseconds dragPause{150};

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

void Analysis::interrupt() {
    wantedAt = Clock::now();
    if (!findingsAreCurrent() && std::exchange(findingsStarted, false)) {
        findingsWorker.cancel();
    }
    if (!plotIsCurrent() && std::exchange(plotStarted, false)) {
        plotWorker.cancel();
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
    reach.update(solution);
    advice.update(solution);
    const bool wantsReach = wantedPlot && wantedPlot->kind == PlotKind::reach;
    if (calm && wantedPlot && !wantsReach && !std::exchange(plotStarted, true)) {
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
    if (calm && wantsReach && !plotIsCurrent()) {
        plotReach();
    }
}

// The Answers page shares the work.
void Analysis::plotReach() {
    reach.ask();
    if (const auto& result = reach.result()) {
        plotted = std::make_shared<const Plot>(
            Plot{wanted, wantedPlot.value_or(PlotRequest{}), reachChart(*result)});
    } else if (const auto& failure = reach.failure()) {
        plotted = std::make_shared<const Plot>(
            Plot{wanted, wantedPlot.value_or(PlotRequest{}), {asSentence(*failure)}});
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
            findings.keptBetweenDb = keptChangeBetweenDb(played, job);
            newFindings.post(findings, job);
            findings.forecast = forecast(*solution, job);
            findings.keepCostDb = keptZonesCostDb(*solution, job);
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
