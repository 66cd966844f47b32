#include "cli/command.h"
#include "cli/solve_report.h"

#include <hushfield/analysis/kept_zones.h>
#include <hushfield/scene/scene_file.h>

#include <iostream>

namespace hushfield::cli {

namespace {

struct SolveOptions {
    std::string scene;
    std::optional<double> rate;
    bool json = false;
};

void runSolve(const SolveOptions& options, const Job& job) {
    const Scene scene = loadSceneOrPreset(options.scene);
    SolveReport report;
    report.solution = namingFile(
        options.scene, [&] { return solve(scene, options.rate.value_or(48000), job.part(0, 0.7)); });
    report.expected = forecast(report.solution, job.part(0.7, 0.9));
    report.microphones = scoreMicrophones(report.solution, job.part(0.9, 0.95));
    report.keptBetweenDb = keptChangeBetweenDb(report.solution, job.part(0.95, 0.95));
    report.keepCostDb = keptZonesCostDb(report.solution, job.part(0.95, 0.95));
    if (scene.listening) {
        report.audible = audibility(report.solution, report.expected.mean, report.microphones,
                                    *scene.listening, scene.controls.level);
        report.aboutAudibility = notesOnAudibility(report.solution, report.expected.mean, report.microphones,
                                                   *scene.listening, scene.controls.level);
    }
    if (report.solution.filters) {
        report.spectrum = residualSpectrum(report.solution, 24, job.part(0.95, 0.99));
        report.meanSpectrum = meanResidualSpectrum(report.solution, 24, job.part(0.99, 1));
    }
    report.warnings = report.solution.warnings;
    for (const Problem& warning :
         report.microphones ? report.microphones->warnings : std::vector<Problem>{}) {
        if (std::ranges::count(report.warnings, warning) == 0) {
            report.warnings.push_back(warning);
        }
    }
    constexpr double floatDepthDb = -140;
    if (report.solution.worst.db < floatDepthDb && !report.solution.worst.selfMasking &&
        !hasImplausibleResponses(report.solution)) {
        report.warnings.push_back({"", "the predicted residual is deeper than 32-bit samples can carry: "
                                       "played audio stops near -140 dB"});
    }
    printWarnings(report.warnings, options.scene);
    std::cout << (options.json ? reportAsJson(report) : reportAsText(report));
}

void defineSolve(Command& command) {
    const auto options = std::make_shared<SolveOptions>();
    command.required("scene", options->scene, "A scene file, or a preset's name");
    command.option("--rate", options->rate, "The sample rate to design for, in hertz (48000)");
    command.flag("--json", options->json, "Print JSON");
    command.action([options](const Job& job) { runSolve(*options, job); });
}

const Registration solveCommand("solve", "Design the maskers' signals, and print them with the residual",
                                defineSolve);

} // namespace

std::optional<double> SolveReport::lowerBoundDb() const {
    std::optional<double> bound = solution.filters ? solution.filters->lowerBoundDb : std::nullopt;
    for (const Tone& tone : solution.tones) {
        if (!tone.selfMasking) {
            bound = std::max(bound, tone.lowerBoundDb);
        }
    }
    return bound;
}

std::string SolveReport::basis() const {
    switch (solution.setup.paths->model()) {
    case PathModel::room:
        return "predicted in the room model";
    case PathModel::measured:
        return "predicted from measured responses";
    default:
        return "predicted in a free field";
    }
}

} // namespace hushfield::cli
