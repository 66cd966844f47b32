#include "cli/solve_report.h"

#include <hushfield/analysis/output_table.h>
#include <hushfield/analysis/paper_terms.h>
#include <hushfield/scene/passes.h>

#include <nlohmann/json.hpp>

namespace hushfield::cli {

namespace {

using ReportJson = nlohmann::ordered_json;

ReportJson pointJson(Vec3 point) {
    return {point.x, point.y, point.z};
}

void putIfPresent(ReportJson& object, const char* key, const std::optional<double>& value) {
    if (value) {
        object[key] = *value;
    }
}

/// Entry n is output n + 1, as in a rendered file: `unused` stands for an output that no channel has.
template <typename Describe>
ReportJson inOutputOrder(const Setup& setup, const ReportJson& unused, Describe describe) {
    ReportJson list(std::ranges::max(setup.channels, {}, &Channel::output).output, unused);
    for (std::size_t channel = 0; channel < setup.channels.size(); ++channel) {
        list[setup.channels[channel].output - 1] = describe(channel);
    }
    return list;
}

ReportJson channelsJson(const Setup& setup) {
    const ReportJson unused{{"role", "unused"}, {"position", pointJson(setup.scene.source.position)}};
    return inOutputOrder(setup, unused, [&](std::size_t index) {
        const Channel& channel = setup.channels[index];
        ReportJson entry{{"role", channel.role == Role::source ? "source" : "masker"},
                         {"position", pointJson(channel.position)},
                         {"output", channel.output}};
        if (!channel.name.empty()) {
            entry["name"] = channel.name;
        }
        if (channel.shellRadius > 0) {
            entry["shellRadius"] = channel.shellRadius;
        }
        if (channel.wiring != Wiring{}) {
            entry["gainDb"] = channel.wiring.gainDb;
            entry["delay"] = channel.wiring.delay;
            entry["invert"] = channel.wiring.invert;
        }
        return entry;
    });
}

ReportJson toneJson(const Solution& solution, std::size_t index) {
    const Setup& setup = solution.setup;
    const Tone& tone = solution.tones[index];
    std::vector<OutputRow> rows = outputTable(solution, index);
    std::ranges::sort(rows, {}, &OutputRow::channel);
    ReportJson entry{
        {"frequency", tone.frequency},
        {"weights", inOutputOrder(setup, {0, 0},
                                  [&](std::size_t channel) {
                                      return ReportJson{tone.weights[channel].real(),
                                                        tone.weights[channel].imag()};
                                  })},
        {"delays", inOutputOrder(setup, 0, [&](std::size_t channel) { return rows[channel].delay; })},
        {"inverted",
         inOutputOrder(setup, false, [&](std::size_t channel) { return rows[channel].inverted; })},
        {"worstResidualDb", solution.worstByTone[index].db},
        {"meanResidualDb", solution.meanByToneDb[index]},
        {"selfMasking", tone.selfMasking}};
    if (!setup.scene.measurement) {
        const std::vector<MaskingForce> forces = maskingForces(setup, tone);
        entry["forces"] = ReportJson::array();
        for (const OutputRow& row : outputTable(solution, index)) {
            if (row.channel >= setup.sourceCount()) {
                const MaskingForce& force = forces[row.channel - setup.sourceCount()];
                entry["forces"].push_back({{"output", setup.channels[row.channel].output},
                                           {"am", force.amplitude},
                                           {"phim", force.phase}});
            }
        }
    }
    putIfPresent(entry, "lowerBoundDb", tone.lowerBoundDb);
    putIfPresent(entry, "regularization", tone.regularization);
    return entry;
}

ReportJson sourceJson(const Setup& setup) {
    const SourceReport source = reportSource(setup, leadingFrequency(setup.scene.signal));
    ReportJson entry{{"strength", source.strength},
                     {"selfMaskingSizes", source.selfMaskingSizes},
                     {"selfMaskingFrequencies", source.selfMaskingFrequencies}};
    putIfPresent(entry, "steadyAfterSeconds", source.steadyAfter);
    putIfPresent(entry, "leakDb", source.leakDb);
    putIfPresent(entry, "fitError", setup.source->fitError);
    return entry;
}

ReportJson microphonesJson(const MicrophoneScores& scores, const Scene& scene) {
    const std::vector<std::optional<Vec3>> positions = placePositions(scene);
    ReportJson entry{{"fittedDb", scores.fittedDb}};
    putIfPresent(entry, "leftOutDb", scores.leftOutDb);
    putIfPresent(entry, "unusedDb", scores.unusedDb);
    entry["expectedDb"] = scores.expectedDb;
    putIfPresent(entry, "betweenDb", scores.betweenDb);
    entry["errorKnown"] = scores.knowsError;
    entry["passesLeftOut"] = scores.leavesOutPasses;
    constexpr std::array spreads{"unknown", "line", "plane", "volume"};
    entry["places"] = {{"measured", scores.places.measured},
                       {"needed", scores.places.needed},
                       {"spread", spreads.at(static_cast<std::size_t>(scores.places.spread))}};
    for (const Vec3 place : scores.places.next) {
        entry["places"]["next"].push_back({place.x, place.y, place.z});
    }
    for (const MicrophoneScore& score : scores.microphones) {
        ReportJson microphone{{"number", score.number}};
        if (const std::optional<Vec3>& position = positions.at(score.number - 1)) {
            microphone["position"] = pointJson(*position);
        }
        putIfPresent(microphone, "fittedDb", score.fittedDb);
        putIfPresent(microphone, "leftOutDb", score.leftOutDb);
        microphone["expectedDb"] = score.expectedDb;
        putIfPresent(microphone, "changeDb", score.changeDb);
        entry["each"].push_back(microphone);
    }
    return entry;
}

ReportJson audibilityJson(const Audibility& audible) {
    ReportJson entry{{"unmaskedSpl", audible.unmaskedSpl},   {"maskedSpl", audible.maskedSpl},
                     {"thresholdSpl", audible.thresholdSpl}, {"marginDb", audible.marginDb},
                     {"p95MarginDb", audible.p95MarginDb},   {"frequency", audible.frequency},
                     {"text", describeAudibility(audible)}};
    if (audible.sii) {
        entry["sii"] = {{"unmasked", audible.sii->unmasked}, {"masked", audible.sii->masked}};
    }
    return entry;
}

void putForecast(ReportJson& root, const Forecast& expected) {
    constexpr std::array toleranceKeys{"position", "gainDb", "phaseDeg", "speed"};
    root["expectedResidualDb"] = {{"median", expected.medianDb},
                                  {"p95", expected.p95Db},
                                  {"trials", expected.trials},
                                  {"basis", "simulated"}};
    root["expectedMeanResidualDb"] = {{"median", expected.mean.medianDb},
                                      {"p95", expected.mean.p95Db},
                                      {"trials", expected.mean.trials},
                                      {"basis", "simulated"}};
    root["errorCosts"] = ReportJson::array();
    for (const ErrorCost& cost : expected.costs) {
        const auto ofMean = std::ranges::find(expected.mean.costs, cost.kind, &ErrorCost::kind);
        root["errorCosts"].push_back({{"tolerance", toleranceKeys.at(static_cast<std::size_t>(cost.kind))},
                                      {"medianDb", cost.medianDb},
                                      {"meanMedianDb", ofMean->medianDb}});
    }
    root["largestDrive"] = expected.largestDrive;
    if (expected.outside) {
        root["outsideDb"] = {{"mean", expected.outside->meanDb}, {"peak", expected.outside->peakDb}};
    }
}

} // namespace

std::string reportAsJson(const SolveReport& report) {
    const Solution& solution = report.solution;
    const Setup& setup = solution.setup;
    ReportJson root{{"name", setup.scene.name},     {"method", methodName(setup.scene.design.method)},
                    {"speed", setup.speed},         {"channels", channelsJson(setup)},
                    {"tones", ReportJson::array()}, {"worstResidualDb", solution.worst.db},
                    {"basis", report.basis()},      {"selfMasking", solution.worst.selfMasking}};
    for (std::size_t tone = 0; tone < solution.tones.size(); ++tone) {
        root["tones"].push_back(toneJson(solution, tone));
    }
    root["meanResidualDb"] = solution.meanDb;
    putIfPresent(root, "lowerBoundDb", report.lowerBoundDb());
    putForecast(root, report.expected);
    for (std::size_t i = 0; i < solution.keptChangeDb.size(); ++i) {
        ReportJson zone{{"changeDb", solution.keptChangeDb[i]}};
        if (i < report.expected.keptChange.size()) {
            const MedianAndP95 spread = report.expected.keptChange[i];
            zone["expectedChangeDb"] = {{"median", spread.medianDb}, {"p95", spread.p95Db}};
        }
        putIfPresent(zone, "betweenChangeDb", report.keptBetweenDb);
        root["keep"].push_back(zone);
    }
    putIfPresent(root, "keepCostDb", report.keepCostDb);
    if (report.audible) {
        root["audibility"] = audibilityJson(*report.audible);
        root["audibility"]["notes"] = report.aboutAudibility;
    }
    if (report.microphones) {
        root["microphones"] = microphonesJson(*report.microphones, setup.scene);
        root["microphones"]["plausible"] = !hasImplausibleResponses(solution);
    } else {
        root["source"] = sourceJson(setup);
    }
    for (std::size_t i = 0; i < report.spectrum.size(); ++i) {
        root["spectrum"].push_back({{"frequency", report.spectrum[i].frequency},
                                    {"worstResidualDb", report.spectrum[i].db},
                                    {"meanResidualDb", report.meanSpectrum[i].db}});
    }
    root["sampleRate"] = solution.sampleRate;
    root["latencySamples"] = solution.filters ? solution.filters->latencySamples : 0;
    root["solveSeconds"] = solution.solveSeconds;
    root["warnings"] = ReportJson::array();
    for (const Problem& warning : report.warnings) {
        root["warnings"].push_back(warning.text());
    }
    return root.dump(2, ' ', false, ReportJson::error_handler_t::replace) + '\n';
}

} // namespace hushfield::cli
