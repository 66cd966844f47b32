#pragma once

#include <hushfield/experiment/results.h>

namespace hushfield {

/// The whole of trials.csv.
std::string trialsToCsv(const Procedure& procedure, const RunIdentity& identity,
                        const std::vector<AnswerNotes>& notes);

/// Gives the rows' answers to `procedure`, and returns their notes. Throws an InputError that names the row
/// if one is missing, or is not the trial that the procedure asks.
std::vector<AnswerNotes> replayTrials(std::string_view csv, Procedure& procedure);

/// A plan whose responses and recordings lie in files of the run's folder, each once.
struct FiledPlan {
    explicit FiledPlan(Plan whole);

    /// It names the files, and lacks the responses' samples.
    Plan plan;
    /// By their paths from the run's folder.
    std::vector<std::pair<std::string, std::shared_ptr<const AudioClip>>> files;
};

/// The whole of summary.json.
std::string summaryToJson(const Procedure& procedure, const RunIdentity& identity, const FiledPlan& filed);

/// What a summary says of a run's start.
struct RunSummary {
    /// With no answers yet.
    Procedure procedure;
    RunIdentity identity;
    /// The trials that had been answered when it was written, practice included.
    int answered = 0;
};

RunSummary parseSummary(std::string_view bytes, const std::filesystem::path& folder);

/// "loudspeakers" or "headphone simulation"; for a simulated listener, "simulated listener".
std::string presentationName(const Plan& plan, const RunIdentity& identity);

} // namespace hushfield
