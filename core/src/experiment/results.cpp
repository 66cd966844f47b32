#include "experiment/results_format.h"

#include <hushfield/scene/passes.h>
#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/text.h>
#include <hushfield/support/version.h>
#include <hushfield/support/wav.h>

#include <random>

namespace hushfield {

namespace {

constexpr const char* trialsName = "trials.csv";
constexpr const char* summaryName = "summary.json";

/// The time, and then only the plain letters and digits of the listener's name, which so cannot be a path.
std::string runFolderName(const RunIdentity& identity) {
    constexpr std::size_t longest = 60;
    const std::string& time = identity.started;
    std::string name = time.substr(0, 10) + '-' + time.substr(11, 2) + time.substr(14, 2) + '-';
    for (const char letter : lowercase(identity.listener)) {
        const bool plain = (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9');
        if (name.size() < longest && (plain || name.back() != '-')) {
            name += plain ? letter : '-';
        }
    }
    return name.back() == '-' ? name.substr(0, name.size() - 1) : name;
}

std::filesystem::path makeRunFolder(const std::filesystem::path& parent, const std::string& name) {
    std::error_code error;
    std::filesystem::create_directories(parent, error);
    for (int attempt = 1; !error; ++attempt) {
        // Making a folder fails if it exists, so two runs that start together still get one each.
        std::filesystem::path folder = parent / (attempt == 1 ? name : name + '_' + std::to_string(attempt));
        if (std::filesystem::create_directory(folder, error)) {
            return folder;
        }
        if (error == std::errc::file_exists) {
            error.clear();
        }
    }
    throw InputError(Problem{"", "cannot hold the results (" + error.message() + "). Choose another folder",
                             toUtf8(parent)});
}

void writeContents(const std::filesystem::path& file, const std::string& bytes) {
    writeFile(file, bytes);
}

void writeContents(const std::filesystem::path& file, const AudioClip& clip) {
    std::filesystem::create_directories(file.parent_path());
    writeWav(file, clip);
}

template <typename Contents>
void writeResultsFile(const std::filesystem::path& file, const Contents& contents) {
    try {
        writeContents(file, contents);
    } catch (const std::runtime_error&) {
        const std::string reason = std::generic_category().message(errno);
        throw InputError(Problem{"",
                                 "cannot be written (" + reason +
                                     "). The answers saved so far are safe: "
                                     "free some space or allow writing there, then resume the run",
                                 toUtf8(file)});
    }
}

std::filesystem::path unusedSpareFile(const std::filesystem::path& folder) {
    std::error_code ignored;
    for (int number = 1;; ++number) {
        std::filesystem::path file = folder / ("trials-as-found-" + std::to_string(number) + ".csv");
        if (!std::filesystem::exists(file, ignored)) {
            return file;
        }
    }
}

} // namespace

Results::Results(std::filesystem::path folder, Procedure procedure, RunIdentity identity)
    : location(std::move(folder)), state(std::move(procedure)), who(std::move(identity)) {}

Results Results::create(const std::filesystem::path& parent, Procedure procedure, RunIdentity identity) {
    identity.started = dateText();
    identity.release = version();
    std::filesystem::path folder = makeRunFolder(parent, runFolderName(identity));
    Results results(std::move(folder), std::move(procedure), std::move(identity));
    try {
        results.save();
    } catch (const InputError&) {
        std::error_code ignored;
        std::filesystem::remove_all(results.location, ignored);
        throw;
    }
    return results;
}

Results Results::open(const std::filesystem::path& path) {
    std::error_code ignored;
    const std::filesystem::path folder =
        std::filesystem::is_directory(path, ignored) || !namesResults(path) ? path : path.parent_path();
    const std::filesystem::path trials = folder / trialsName;
    if (lowercase(toUtf8(path.extension())) == ".csv" && folder != path && path.filename() != trialsName) {
        throw InputError(Problem{
            "", "is not a run's trials.csv. Give it that name, beside the run's summary.json", toUtf8(path)});
    }
    RunSummary summary = namingFile(toUtf8(folder / summaryName), [&] {
        return parseSummary(readFile(folder / summaryName, limits::hostStateBytes), folder);
    });
    Results results(folder, std::move(summary.procedure), std::move(summary.identity));
    results.trialsOnDisk = readFile(trials, limits::sceneBytes);
    results.answerNotes =
        namingFile(toUtf8(trials), [&] { return replayTrials(results.trialsOnDisk, results.state); });
    if (std::ssize(results.answerNotes) < summary.answered) {
        throw InputError(Problem{"",
                                 "has " + std::to_string(results.answerNotes.size()) + " trials, but " +
                                     std::to_string(summary.answered) +
                                     " were answered. Put the missing rows back",
                                 toUtf8(trials)});
    }
    results.foreignForm =
        results.trialsOnDisk != trialsToCsv(results.state, results.who, results.answerNotes);
    return results;
}

void Results::writeTrials() {
    const std::filesystem::path file = location / trialsName;
    if (!trialsOnDisk.empty() && readFile(file, limits::sceneBytes) != trialsOnDisk) {
        throw InputError(Problem{"",
                                 "was changed by another program or run, and is left as it is. "
                                 "Close it there, then open the run again",
                                 toUtf8(file)});
    }
    if (foreignForm) {
        writeResultsFile(unusedSpareFile(location), trialsOnDisk);
        foreignForm = false;
    }
    std::string csv = trialsToCsv(state, who, answerNotes);
    writeResultsFile(file, csv);
    trialsOnDisk = std::move(csv);
}

void Results::save() {
    writeTrials();
    const FiledPlan filed(state.plan());
    for (const auto& [name, clip] : filed.files) {
        if (std::error_code ignored; !std::filesystem::exists(location / name, ignored)) {
            writeResultsFile(location / name, *clip);
        }
    }
    writeResultsFile(location / summaryName, summaryToJson(state, who, filed));
}

void Results::record(int choice, AnswerNotes notes) {
    Results next = *this;
    next.state.answer(choice, notes.limitedDb);
    notes.time = dateText();
    next.answerNotes.push_back(std::move(notes));
    next.writeTrials();
    *this = std::move(next);
}

void Results::addReading(int trial, const TrialReading& reading) {
    Results next = *this;
    next.answerNotes.at(trial - 1).reading = reading;
    next.writeTrials();
    *this = std::move(next);
}

std::optional<Problem> zoneFailures(const Results& results) {
    std::vector<int> failed;
    for (int trial = 1; const AnswerNotes& notes : results.notes()) {
        if (notes.reading && notes.reading->zoneFailed) {
            failed.push_back(trial);
        }
        ++trial;
    }
    if (failed.empty()) {
        return std::nullopt;
    }
    const std::string first = std::to_string(failed.front());
    const std::string which = failed.size() == 1 ? "trial " + first
                                                 : std::to_string(failed.size()) + " trials, from trial " +
                                                       first + " to " + std::to_string(failed.back());
    return Problem{"", "the live microphones heard far more than the design promises in " + which +
                           ". Look at zoneFailed and residualDb in trials.csv before you use the findings"};
}

bool namesResults(const std::filesystem::path& path) {
    std::error_code ignored;
    return std::filesystem::is_directory(path, ignored) || lowercase(toUtf8(path.extension())) == ".csv" ||
           path.filename() == summaryName;
}

std::uint64_t freshSeed() {
    return std::random_device()();
}

} // namespace hushfield
