#include "editor/model/plan_document.h"

#include <hushfield/support/files.h>

#include <nlohmann/json.hpp>
#include <utility>

namespace hushfield::editor {
namespace {

constexpr std::size_t planHistoryLength = 200;

std::string testPageToJson(const PlanDraft& draft, const RunSetup& setup) {
    Plan plan = draft.plan;
    for (std::size_t i = 0; i < plan.conditions.size(); ++i) {
        if (draft.followsEditor[i]) {
            plan.conditions[i].scene = {};
        }
    }
    const nlohmann::json rest{{"followsEditor", draft.followsEditor},
                              {"file", toUtf8(draft.file)},
                              {"listener", setup.listener},
                              {"resultsFolder", toUtf8(setup.resultsFolder)},
                              {"pilotDb", setup.pilotDb},
                              {"unfinishedRun", toUtf8(setup.unfinishedRun)}};
    std::string json = rest.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
    json.pop_back();
    return json + ",\"plan\":" + draftPlanToJson(plan) + '}';
}

std::pair<PlanDraft, RunSetup> testPageFromJson(const std::string& state) {
    try {
        const auto root = nlohmann::json::parse(state);
        const auto pathAt = [&](const char* key) { return pathFromUtf8(root.value(key, "")); };
        PlanDraft draft(parseDraftPlan(root.at("plan").dump()), pathAt("file"));
        draft.followsEditor = root.value("followsEditor", draft.followsEditor);
        draft.followsEditor.resize(draft.plan.conditions.size());
        return {draft,
                {root.value("listener", ""), pathAt("resultsFolder"),
                 root.value("pilotDb", RunSetup{}.pilotDb), pathAt("unfinishedRun")}};
    } catch (const nlohmann::json::exception&) {
        throw InputError("", "it is damaged, or from a later release");
    }
}

/// Takes `folder` out of the user's settings, if it is the run that they name.
void forgetRun(const std::filesystem::path& folder) {
    if (RunMemory memory = RunMemory::load(); !folder.empty() && memory.unfinishedRun == folder) {
        memory.unfinishedRun.clear();
        memory.save();
    }
}

} // namespace

void PlanDocument::sync() {
    commit("Change the plan");
}

void PlanDocument::commit(const std::string& stepName) {
    const std::lock_guard lock(mutex);
    const bool isRestored = std::exchange(wasRestored, false);
    if (isRestored) {
        draft = storedDraft;
        setup = storedSetup;
    }
    // Undo must not lead from a session's plan to the default one, whose ceiling may be higher.
    if (draft != committed && !(isRestored && past.empty() && committed == PlanDraft{})) {
        future.clear();
        past.push_back({isRestored ? "Load the host's plan" : stepName, committed});
        if (past.size() > planHistoryLength) {
            past.erase(past.begin());
        }
    }
    committed = draft;
    if (draft != storedDraft || setup != storedSetup) {
        storedDraft = draft;
        storedSetup = setup;
        unreadState.clear();
        unreadProblem.reset();
        ++changes;
    }
}

void PlanDocument::replace(PlanDraft other, const std::string& stepName) {
    sync();
    filed = draft = std::move(other);
    asksToDiscard = false;
    commit(stepName);
}

void PlanDocument::wasSavedAs(const std::filesystem::path& file) {
    sync();
    draft.file = file;
    filed = committed = draft;
    asksToDiscard = false;
    sync();
}

void PlanDocument::travel(std::vector<Step>& from, std::vector<Step>& to) {
    sync();
    if (!from.empty()) {
        to.push_back({from.back().name, draft});
        committed = draft = from.back().draft;
        from.pop_back();
        sync();
    }
}

void PlanDocument::claim(const std::filesystem::path& folder) {
    runClaim.reset();
    if (!folder.empty()) {
        runClaim.emplace(folder);
    }
}

void PlanDocument::setUnfinishedRun(const std::filesystem::path& folder) {
    sync();
    if (folder == setup.unfinishedRun) {
        return;
    }
    forgetRun(std::exchange(setup.unfinishedRun, folder));
    sync();
    const std::lock_guard lock(mutex);
    claim(folder);
    isRunInMemory = !folder.empty();
    if (isRunInMemory) {
        RunMemory{RunMemory::load().resultsFolder, folder}.save();
    }
}

std::filesystem::path PlanDocument::claimUnfinishedRun() {
    sync();
    if (setup.unfinishedRun.empty()) {
        if (const auto orphan = RunMemory::load().unfinishedRun;
            !orphan.empty() && RunClaim(orphan).isHeld()) {
            setUnfinishedRun(orphan);
        }
    }
    const std::lock_guard lock(mutex);
    if (!runClaim || !runClaim->isHeld()) {
        claim(setup.unfinishedRun);
    }
    return runClaim && runClaim->isHeld() ? setup.unfinishedRun : std::filesystem::path();
}

std::string PlanDocument::toState() {
    std::unique_lock lock(mutex);
    if (!unreadState.empty() || (storedDraft == PlanDraft{} && storedSetup == RunSetup{})) {
        return unreadState;
    }
    const auto [savedDraft, savedSetup] = std::pair(storedDraft, storedSetup);
    if (std::exchange(isRunInMemory, false)) {
        forgetRun(savedSetup.unfinishedRun);
    }
    lock.unlock();
    return testPageToJson(savedDraft, savedSetup);
}

void PlanDocument::restore(const std::string& state) {
    if (state.empty()) {
        return;
    }
    try {
        auto restored = testPageFromJson(state);
        const std::lock_guard lock(mutex);
        std::tie(storedDraft, storedSetup) = std::move(restored);
        claim(storedSetup.unfinishedRun);
        wasRestored = true;
        unreadState.clear();
        unreadProblem.reset();
    } catch (const InputError& error) {
        const std::lock_guard lock(mutex);
        unreadState = state;
        unreadProblem = error.problem();
    }
    ++changes;
}

std::optional<Problem> PlanDocument::unreadReason() const {
    const std::lock_guard lock(mutex);
    return unreadProblem;
}

} // namespace hushfield::editor
