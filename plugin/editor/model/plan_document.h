#pragma once

#include "editor/model/plan_draft.h"
#include "editor/model/run_memory.h"

#include <atomic>
#include <mutex>

namespace hushfield::editor {

/// What a run needs besides its plan.
struct RunSetup {
    std::string listener;
    /// Empty until one is chosen here.
    std::filesystem::path resultsFolder;
    double pilotDb = -60;
    /// This instance's run that began, and was not seen to finish.
    std::filesystem::path unfinishedRun;
    bool operator==(const RunSetup&) const = default;
};

/// One instance's Test page, with its history. It outlives the window, and is saved with the host's state.
/// Message thread only, except where it says otherwise.
class PlanDocument {
public:
    /// Forms change these two in place, and sync() takes that up.
    PlanDraft draft;
    RunSetup setup;

    /// Makes a change of the draft a step of the history, and takes in what the host has restored.
    void sync();
    /// Puts another plan in place of this one, as a step of that name.
    void replace(PlanDraft other, const std::string& stepName);
    void wasSavedAs(const std::filesystem::path& file);
    /// False if the draft is a new plan, or is as it was last opened or saved.
    bool hasUnsavedWork() const { return draft != filed; }

    /// Empty if there is no such step.
    std::string undoName() const { return past.empty() ? "" : past.back().name; }
    std::string redoName() const { return future.empty() ? "" : future.back().name; }
    void undo() { travel(past, future); }
    void redo() { travel(future, past); }

    /// An empty folder means none.
    void setUnfinishedRun(const std::filesystem::path& folder);
    /// This instance's unfinished run, or else one that a crash left to nobody, which it then takes. Empty if
    /// there is none, or another instance has it.
    std::filesystem::path claimUnfinishedRun();

    // Any thread may call the rest.

    /// JSON, or nothing if the page is as it began.
    std::string toState();
    /// Nothing leaves the page as it is. What cannot be read is saved again until the page is changed.
    void restore(const std::string& state);
    /// Why the last state could not be read.
    std::optional<Problem> unreadReason() const;
    std::uint64_t revision() const noexcept { return changes; }

    /// The user has asked for a new plan, and has yet to confirm it.
    bool asksToDiscard = false;

private:
    struct Step {
        std::string name;
        PlanDraft draft;
    };

    void commit(const std::string& stepName);
    void travel(std::vector<Step>& from, std::vector<Step>& to);
    /// Needs the mutex.
    void claim(const std::filesystem::path& folder);

    /// The draft at the last step.
    PlanDraft committed;
    PlanDraft filed;
    std::vector<Step> past;
    std::vector<Step> future;

    /// Guards all below, which is what a host gets.
    mutable std::mutex mutex;
    PlanDraft storedDraft;
    RunSetup storedSetup;
    bool wasRestored = false;
    std::string unreadState;
    std::optional<Problem> unreadProblem;
    std::optional<RunClaim> runClaim;
    bool isRunInMemory = false;
    std::atomic<std::uint64_t> changes{0};
};

} // namespace hushfield::editor
