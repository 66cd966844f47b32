#pragma once

#include <hushfield/experiment/findings.h>
#include <hushfield/support/problem.h>

namespace hushfield {

/// What the live microphones heard of a trial, in the signal's band.
struct TrialReading {
    /// The energy at those in the target, over what the source alone would have given there.
    double residualDb = 0;
    /// The background noise on the same scale. A residual near it is only an upper limit.
    double noiseFloorDb = 0;
    /// The residual was clearly above both the noise and what the design promises.
    bool zoneFailed = false;
    bool operator==(const TrialReading&) const = default;
};

/// What is known of an answer besides the choice.
struct AnswerNotes {
    /// From the end of the last interval.
    int responseMs = 0;
    /// More than 1 if a pause made the trial play again.
    int presentations = 1;
    /// In UTC, such as 2026-03-01T14:05:09Z. Results::record() fills it in.
    std::string time;
    std::optional<TrialReading> reading;
    /// The kelvins of warming since the measurement for which the trial's sound was corrected.
    std::optional<double> temperatureChange;
    /// How far the trial played below its level, because a correction would have passed the ceiling.
    double limitedDb = 0;
};

/// Who listened, and when.
struct RunIdentity {
    std::string listener;
    /// The listener was a model.
    bool simulated = false;
    /// At which the run began.
    double sampleRate = 48000;
    /// In UTC. Results::create() fills in this and the next.
    std::string started;
    /// The release of Hushfield that began the run.
    std::string release;
    /// For each condition, where a simulated listener or a headphone simulation listened. Otherwise empty.
    std::vector<std::string> places;
};

/// A run and its folder, which holds trials.csv, summary.json, and the responses and recordings that the
/// summary names. Each file is replaced whole, so a crash leaves either the old or the new one. What cannot
/// be read or written throws an InputError.
class Results {
public:
    /// Makes a folder of its own inside `parent`, for a procedure that has no answers yet.
    static Results create(const std::filesystem::path& parent, Procedure procedure, RunIdentity identity);
    /// Reads a run from its folder or either file, also after a spreadsheet has saved the trials. It plays
    /// the answers through the procedure again, and refuses rows that do not fit. It writes nothing.
    static Results open(const std::filesystem::path& path);

    /// Writes both files. Trials in another form than Hushfield's own are first copied to a spare file.
    void save();
    /// The answer is on disk when this returns. If it throws, nothing has changed.
    void record(int choice, AnswerNotes notes);
    /// Likewise for the reading of an answered trial, from 1, whose sound may outlast its answer.
    void addReading(int trial, const TrialReading& reading);

    const Procedure& procedure() const { return state; }
    const RunIdentity& identity() const { return who; }
    /// One for each answered trial.
    const std::vector<AnswerNotes>& notes() const { return answerNotes; }
    const std::filesystem::path& folder() const { return location; }

private:
    Results(std::filesystem::path folder, Procedure procedure, RunIdentity identity);
    void writeTrials();

    std::filesystem::path location;
    Procedure state;
    RunIdentity who;
    std::vector<AnswerNotes> answerNotes;
    /// What trials.csv held when it was last read or written.
    std::string trialsOnDisk;
    bool foreignForm = false;
};

/// Names the trials in which the zone had failed, if there are any.
std::optional<Problem> zoneFailures(const Results& results);

/// True for a folder, a CSV file or a summary.json: what Results::open() takes, and a plan is not.
bool namesResults(const std::filesystem::path& path);

/// The seed, the number of trials and the findings as JSON: summary.json without the plan.
std::string findingsToJson(const Procedure& procedure, const RunIdentity& identity);

/// A seed that no earlier run is likely to have had.
std::uint64_t freshSeed();

} // namespace hushfield
