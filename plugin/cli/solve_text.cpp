#include "cli/solve_report.h"
#include "cli/text_table.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/kept_zones.h>
#include <hushfield/analysis/output_table.h>
#include <hushfield/analysis/paper_terms.h>
#include <hushfield/support/text.h>

namespace hushfield::cli {

namespace {

std::string decibelText(double db) {
    return (db >= 0.005 ? "+" : "") + formatFixed(db, 2) + " dB";
}

std::string decibelText(const std::optional<double>& db) {
    return db ? decibelText(*db) : "";
}

std::string residualText(const WorstResidual& residual) {
    return residual.selfMasking ? "self-masking" : decibelText(residual.db);
}

std::string figureLine(std::string label, const std::string& figure) {
    constexpr std::size_t labelWidth = 20;
    label.resize(std::max(labelWidth, label.size() + 1), ' ');
    return label + figure + '\n';
}

std::string outputsText(const Solution& solution, std::size_t tone) {
    const Setup& setup = solution.setup;
    const bool placed =
        !setup.scene.measurement || !setup.scene.maskers.empty() || !usesFixedMaskers(setup.scene);
    const bool inPaperTerms = !setup.scene.measurement && !solution.filters;
    const auto forces =
        inPaperTerms ? maskingForces(setup, solution.tones[tone]) : std::vector<MaskingForce>{};

    std::vector<std::vector<std::string>> rows{{"output", "role", "x [m]", "y [m]", "z [m]", "gain",
                                                "phase [deg]", "delay [ms]", "polarity", "a_m", "phi_m [rad]",
                                                "name"}};
    for (const OutputRow& row : outputTable(solution, tone)) {
        const Channel& channel = setup.channels[row.channel];
        const auto coordinate = [&](int axis) {
            return placed ? formatFixed(channel.position[axis], 4) : "";
        };
        const bool masker = channel.role == Role::masker;
        const MaskingForce* force =
            masker && inPaperTerms ? &forces[row.channel - setup.sourceCount()] : nullptr;
        rows.push_back(
            {std::to_string(channel.output),
             channel.shellRadius > 0 ? "ideal shell of " + formatRounded(channel.shellRadius) + " m"
             : masker                ? "masker"
                                     : "source",
             coordinate(0), coordinate(1), coordinate(2), formatFixed(std::abs(row.weight), 4),
             formatFixed(toDegrees(std::arg(row.weight)), 2), formatFixed(1000 * row.delay, 4),
             row.inverted ? "inverted" : "", force != nullptr ? formatRounded(force->amplitude, 5) : "",
             force != nullptr ? formatFixed(force->phase, 4) : "", channel.name});
    }
    return textTable(rows);
}

std::string signalsText(const Solution& solution) {
    const Setup& setup = solution.setup;
    std::string text;
    if (const auto band = bandOf(setup.scene.signal)) {
        text += "\nThe band from " + formatNumber(band->low) + " to " + formatNumber(band->high) +
                " Hz, shown at " + formatRounded(leadingFrequency(setup.scene.signal)) + " Hz:\n" +
                outputsText(solution, 0);
    }
    for (std::size_t tone = 0; tone < solution.tones.size(); ++tone) {
        text += "\nAt " + formatNumber(solution.tones[tone].frequency) + " Hz";
        if (solution.tones.size() > 1) {
            const WorstResidual& worst = solution.worstByTone[tone];
            const bool byMean = leadsWithMean(setup) && !worst.selfMasking;
            text += " (" + (byMean ? decibelText(solution.meanByToneDb[tone]) : residualText(worst)) +
                    ", predicted)";
        }
        text += ":\n" + outputsText(solution, tone);
    }
    text += "  The delay and the polarity are another way to give the phase, not an addition to it.\n";
    if (!setup.scene.measurement) {
        for (const std::string& sentence : describeSource(setup, leadingFrequency(setup.scene.signal))) {
            text.append("  ").append(sentence).append("\n");
        }
    }
    return text;
}

std::string spectrumText(const SolveReport& report) {
    constexpr std::size_t shown = 8;
    const bool byMean = leadsWithMean(report.solution.setup);
    const std::vector<ResidualAtFrequency>& spectrum = byMean ? report.meanSpectrum : report.spectrum;
    std::vector<std::vector<std::string>> rows{
        {"frequency [Hz]", byMean ? "mean residual" : "worst residual"}};
    for (std::size_t i = 0; i < shown; ++i) {
        const ResidualAtFrequency& point = spectrum[i * (spectrum.size() - 1) / (shown - 1)];
        rows.push_back({formatRounded(point.frequency), decibelText(point.db)});
    }
    return "\nPredicted from the filters that play:\n" + textTable(rows);
}

std::string microphonesText(const MicrophoneScores& scores) {
    std::vector<std::vector<std::string>> rows{{"microphone", "fitted", "left out", "kept: change"}};
    for (const MicrophoneScore& score : scores.microphones) {
        rows.push_back({std::to_string(score.number), decibelText(score.fittedDb),
                        decibelText(score.leftOutDb), decibelText(score.changeDb)});
    }
    rows.push_back({"design ones", decibelText(scores.fittedDb), decibelText(scores.leftOutDb), ""});
    if (scores.unusedDb) {
        rows.push_back({"the others", "", decibelText(scores.unusedDb), ""});
    }
    return "\nPredicted from measured responses:\n" + textTable(rows);
}

std::string spreadText(const MedianAndP95& spread) {
    return decibelText(spread.medianDb) + " median, " + decibelText(spread.p95Db) + " at the 95th percentile";
}

std::string leadingResidualText(const SolveReport& report) {
    const Solution& solution = report.solution;
    if (solution.worst.selfMasking || !leadsWithMean(solution.setup)) {
        return figureLine("Worst residual", residualText(solution.worst) + ", " + report.basis());
    }
    return figureLine("Mean residual", decibelText(solution.meanDb) +
                                           (report.microphones ? " at the fitted microphones, " : ", ") +
                                           report.basis());
}

/// The other of the two residuals.
std::string secondResidualText(const SolveReport& report) {
    const Solution& solution = report.solution;
    if (leadsWithMean(solution.setup)) {
        return figureLine("Worst residual", decibelText(solution.worst.db) +
                                                " at one point, which a null of the source can decide");
    }
    return figureLine("Mean residual", decibelText(solution.meanDb) + " by energy; with tolerances " +
                                           spreadText(report.expected.mean));
}

std::string keptZonesText(const SolveReport& report) {
    const std::vector<double>& changes = report.solution.keptChangeDb;
    std::string text;
    for (std::size_t i = 0; i < changes.size(); ++i) {
        const auto levelText = [](double changeDb) {
            return describeKeptChange(changeDb) + ", with the maskers' own sound at " + decibelText(changeDb);
        };
        text += figureLine(changes.size() == 1 ? "Kept zone" : "Kept zone " + std::to_string(i + 1),
                           "level " + levelText(changes[i]) +
                               (report.microphones ? ", at the microphones" : ", predicted"));
        if (report.keptBetweenDb) {
            text += figureLine("  between them", levelText(*report.keptBetweenDb) + ", with each left out");
        }
        if (const std::vector<MedianAndP95>& expected = report.expected.keptChange; i < expected.size()) {
            text += figureLine("  with tolerances", describeKeptChange(expected[i].medianDb) +
                                                        ", with the maskers' own sound at " +
                                                        spreadText(expected[i]));
        }
    }
    if (report.keepCostDb) {
        text +=
            figureLine("Cost of the limit", formatFixed(*report.keepCostDb, 1) + " dB of depth, predicted");
    }
    return text;
}

std::string audibilityText(const Audibility& audible, const std::vector<std::string>& notes) {
    std::string text = "\nWill they hear it? Predicted for normal hearing, with the tolerances:\n" +
                       describeAudibility(audible) + '\n' +
                       figureLine("Threshold", formatFixed(audible.thresholdSpl, 1) + " dB SPL, decided at " +
                                                   formatFixed(audible.frequency, 0) + " Hz");
    if (audible.sii) {
        text += figureLine("Intelligibility", "SII " + formatFixed(audible.sii->unmasked, 2) +
                                                  " without masking, " + formatFixed(audible.sii->masked, 2) +
                                                  " with it");
    }
    for (const std::string& note : notes) {
        text += note + '\n';
    }
    return text;
}

std::string forecastText(const SolveReport& report) {
    const Forecast& expected = report.expected;
    const bool byMean = leadsWithMean(report.solution.setup);
    const MedianAndP95 spread = leadingForecast(report.solution.setup, expected);
    std::string text = figureLine(
        "With tolerances", spreadText(spread) + ", simulated in " +
                               std::to_string(byMean ? expected.mean.trials : expected.trials) + " trials");
    if (const std::vector<ErrorCost>& costs = byMean ? expected.mean.costs : expected.costs; !costs.empty()) {
        const ErrorCost& cost = costs.front();
        text += figureLine("Costliest error", errorName(cost.kind) + ": " + decibelText(cost.medianDb) +
                                                  " by itself, simulated");
    }
    if (expected.largestDriveChannel) {
        const int output = report.solution.setup.channels[*expected.largestDriveChannel].output;
        text += figureLine("Largest drive", formatRounded(expected.largestDrive, 3) +
                                                " times the source's, on output " + std::to_string(output));
    }
    if (expected.outside) {
        text += figureLine("Outside the targets", decibelText(expected.outside->meanDb) + " in energy, " +
                                                      decibelText(expected.outside->peakDb) +
                                                      " where it rises most, predicted");
    }
    return text;
}

} // namespace

std::string expectationText(const MicrophoneScores& scores) {
    const std::string between =
        !scores.betweenDb
            ? "not known from one place"
            : decibelText(scores.betweenDb) + (scores.unusedDb          ? ", from those not designed on"
                                               : scores.leavesOutPasses ? ", with each pass left out"
                                                                        : ", with each place left out");
    std::string text = figureLine("Between microphones", between) +
                       figureLine("At the microphones",
                                  decibelText(scores.expectedDb) +
                                      (scores.knowsError ? ", with the measurement's own error"
                                                         : " at best: the responses' error is not known")) +
                       figureLine("Places", std::to_string(scores.places.measured) + " measured, " +
                                                std::to_string(scores.places.needed) + " needed");
    if (!scores.warnings.empty()) {
        std::string next;
        for (const Vec3 place :
             std::span(scores.places.next).first(std::min<std::size_t>(8, scores.places.next.size()))) {
            next += (next.empty() ? "(" : ", (") + formatNumber(place.x) + ", " + formatNumber(place.y) +
                    ", " + formatNumber(place.z) + ')';
        }
        text += figureLine("Measure next at", next);
    }
    return text;
}

std::string reportAsText(const SolveReport& report) {
    const Solution& solution = report.solution;
    const Scene& scene = solution.setup.scene;
    std::string text = (scene.name.empty() ? "" : printable(scene.name) + ": ") +
                       methodName(scene.design.method) + ", sound at " +
                       formatRounded(solution.setup.speed, 6) + " m/s\n" + signalsText(solution);
    if (hasImplausibleResponses(solution)) {
        return text + '\n' +
               figureLine("Residual",
                          "not known: the responses look faulty, as the warning says. Mend them, or "
                          "read what they claim with --json.");
    }
    if (!report.spectrum.empty()) {
        text += spectrumText(report);
    }
    if (report.microphones) {
        text += microphonesText(*report.microphones) + "\nTo expect, pooled:\n" +
                expectationText(*report.microphones);
    }
    text += '\n' + leadingResidualText(report);
    if (!scene.measurement) {
        if (const auto leak = reportSource(solution.setup, leadingFrequency(scene.signal)).leakDb) {
            text +=
                figureLine("The shell's own leak", decibelText(leak) + " against a point source, predicted");
        }
    }
    if (!report.expected.selfMasking && solution.setup.maskerCount() > 0) {
        text += forecastText(report) + secondResidualText(report);
    }
    if (const auto bound = report.lowerBoundDb()) {
        text += figureLine("Lower bound",
                           decibelText(bound) + " on the worst residual, proven for these positions");
    }
    text += keptZonesText(report);
    if (solution.filters) {
        text += figureLine("Latency", std::to_string(solution.filters->latencySamples) + " samples at " +
                                          formatNumber(solution.sampleRate) + " Hz");
    }
    return report.audible ? text + audibilityText(*report.audible, report.aboutAudibility) : text;
}

} // namespace hushfield::cli
