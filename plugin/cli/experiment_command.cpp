#include "cli/command.h"
#include "cli/text_table.h"

#include <hushfield/experiment/export.h>
#include <hushfield/experiment/pilot.h>
#include <hushfield/experiment/results.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

#include <iostream>

namespace hushfield::cli {

namespace {

struct ExperimentOptions {
    std::string file;
    std::optional<double> thresholdDb;
    std::optional<long long> seed;
    std::string resultsFolder;
    std::string exportFolder;
    std::optional<double> sampleRate;
    bool json = false;
};

void checkExperimentOptions(const ExperimentOptions& options) {
    const double thresholdDb = options.thresholdDb.value_or(0);
    if (std::isnan(thresholdDb) || thresholdDb < lowestTrialDb || thresholdDb > 0) {
        throw InputError("--simulate", "must be a threshold from " + formatNumber(lowestTrialDb) +
                                           " to 0 dBFS, such as -60");
    }
    if (options.seed && static_cast<std::uint64_t>(*options.seed) >= seedLimit) {
        throw InputError("--seed", "must be from 0 to " + std::to_string(seedLimit - 1));
    }
    if (!options.thresholdDb && (options.seed || !options.resultsFolder.empty())) {
        throw InputError(options.seed ? "--seed" : "--output",
                         "belongs to a pilot. Add --simulate THRESHOLD");
    }
    if (options.thresholdDb && namesResults(pathFromUtf8(options.file))) {
        throw InputError("--simulate", "needs a plan file, not a folder or a run's results");
    }
    if (options.thresholdDb && !options.exportFolder.empty()) {
        throw InputError("--export", "cannot go with --simulate. Run one after the other");
    }
    if (const auto rate = options.sampleRate) {
        if (options.exportFolder.empty()) {
            throw InputError("--rate", "is that of exported sounds. Add --export FOLDER");
        }
        if (*rate != std::round(*rate) || *rate < limits::lowestSampleRate ||
            *rate > limits::highestSampleRate) {
            throw InputError("--rate", "must be a whole number from " +
                                           formatNumber(limits::lowestSampleRate) + " to " +
                                           formatNumber(limits::highestSampleRate) + " Hz");
        }
    }
}

void printPlaces(const Plan& plan, const std::vector<std::string>& places) {
    for (const std::string& line : describePlaces(plan, places)) {
        std::cout << line << '\n';
    }
}

void printFindings(const Procedure& procedure, const RunIdentity& identity, bool json) {
    if (json) {
        std::cout << findingsToJson(procedure, identity);
        return;
    }
    const Findings findings = findingsOf(procedure);
    const std::string who = identity.listener.empty() ? "Listener" : "Listener " + identity.listener;
    std::cout << (identity.simulated ? "Simulated listener" : who)
              << (usesHeadphones(procedure.plan()) ? ", in a headphone simulation" : "") << ": "
              << findings.trials << " trials, seed " << procedure.seed()
              << (procedure.current() ? ", unfinished" : "") << '\n';
    for (const std::string& line : describeFindings(procedure.plan(), findings)) {
        std::cout << line << '\n';
    }
    printPlaces(procedure.plan(), identity.places);
}

void printCheckedPlan(const CheckedPlan& checked) {
    const Plan& plan = checked.plan;
    std::vector<std::vector<std::string>> rows{
        {"condition", "masking", "first level [dBFS]", "highest level [dBFS]", "simulated residual [dB]"}};
    const Procedure procedure(plan, checked.ceilingsDb, 0);
    for (int index = 0; index < std::ssize(plan.conditions); ++index) {
        rows.push_back({plan.conditions[index].name, plan.conditions[index].masking ? "on" : "off",
                        formatFixed(procedure.levelDb(index), 1), formatFixed(checked.ceilingsDb[index], 1),
                        formatFixed(checked.residualsDb[index], 1)});
    }
    std::cout << "The plan can run on " << checked.outputsNeeded << " outputs"
              << (usesHeadphones(plan) ? ", as a headphone simulation" : "") << ".\n"
              << textTable(rows);
    printPlaces(plan, checked.places);
}

void exportPlanSounds(const Plan& plan, double usualRate, const ExperimentOptions& options, const Job& job) {
    const ExportedSounds exported = namingFile(options.file, [&] {
        return exportSounds(plan, pathFromUtf8(options.exportFolder), options.sampleRate.value_or(usualRate),
                            job);
    });
    printWarnings(exported.warnings, options.file);
    if (options.json) {
        std::cout << exportedSoundsToJson(plan, exported);
        return;
    }
    std::vector<std::vector<std::string>> rows{{"file", "level [dBFS]"}};
    for (const ExportedSound& sound : exported.sounds) {
        rows.push_back({toUtf8(sound.file), formatFixed(sound.levelDb, 1)});
    }
    std::cout << textTable(rows) << "In each file the interval starts at frame " << exported.onsetFrame
              << ", counted from 0, and lasts for " << exported.intervalFrames << " frames at "
              << formatNumber(exported.sampleRate) << " Hz.\n";
}

void savePilot(const Procedure& pilot, const RunIdentity& identity, const std::string& folder) {
    Results results = Results::create(pathFromUtf8(folder),
                                      Procedure(pilot.plan(), pilot.ceilingsDb(), pilot.seed()), identity);
    for (const AnsweredTrial& trial : pilot.history()) {
        results.record(trial.answer, {});
    }
    results.save();
    std::cerr << "The simulated results are in " << toUtf8(results.folder()) << '\n';
}

void runExperimentCommand(const ExperimentOptions& options, const Job& job) {
    checkExperimentOptions(options);
    const std::filesystem::path path = pathFromUtf8(options.file);
    if (namesResults(path)) {
        const Results results = Results::open(path);
        if (!options.exportFolder.empty()) {
            exportPlanSounds(results.procedure().plan(), results.identity().sampleRate, options, job);
            return;
        }
        if (const std::optional<Problem> failures = zoneFailures(results)) {
            printWarnings({*failures}, options.file);
        }
        printFindings(results.procedure(), results.identity(), options.json);
        return;
    }
    RunIdentity simulated{.listener = "simulated", .simulated = true};
    const Plan plan = loadPlan(path);
    if (!options.exportFolder.empty()) {
        exportPlanSounds(plan, simulated.sampleRate, options, job);
        return;
    }
    const CheckedPlan checked =
        namingFile(options.file, [&] { return checkPlan(plan, simulated.sampleRate, job); });
    printWarnings(checked.warnings, options.file);
    std::ranges::for_each(checked.notes, printNote);
    simulated.places = checked.places;
    if (options.thresholdDb) {
        const std::uint64_t seed = options.seed ? *options.seed : checked.plan.seed.value_or(1);
        const Procedure pilot = simulateListener(checked, *options.thresholdDb, seed);
        if (!options.resultsFolder.empty()) {
            savePilot(pilot, simulated, options.resultsFolder);
        }
        printFindings(pilot, simulated, options.json);
    } else if (options.json) {
        std::cout << checkedPlanToJson(checked);
    } else {
        printCheckedPlan(checked);
    }
}

void defineExperiment(Command& command) {
    const auto options = std::make_shared<ExperimentOptions>();
    command.required("plan", options->file, "A plan file to check, or a run's folder to report on");
    command.option("--simulate", options->thresholdDb,
                   "Pilot the plan on a simulated listener with this unmasked threshold, in dBFS");
    command.option("--seed", options->seed, "Of the pilot (the plan's, or 1)");
    command.option("-o,--output", options->resultsFolder, "Also write the pilot's results below this folder");
    command.option("--export", options->exportFolder,
                   "Write each condition's sounds into this folder, as one interval plays them");
    command.option("--rate", options->sampleRate, "Of the exported sounds, in Hz (48000, or the run's)");
    command.flag("--json", options->json, "Print JSON");
    command.action([options](const Job& job) { runExperimentCommand(*options, job); });
}

const Registration experimentCommand("experiment",
                                     "Check, pilot or export a listening test, or report its results",
                                     defineExperiment);

} // namespace

} // namespace hushfield::cli
