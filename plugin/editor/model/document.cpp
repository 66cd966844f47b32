#include "editor/model/document.h"

#include <algorithm>
#include <utility>

namespace hushfield::editor {
namespace {

constexpr std::size_t historyLength = 200;
// A drag lets a solve run this long, or else a moving pointer would cancel every one before it is heard.
constexpr std::chrono::milliseconds solvePatience{400};

Scene withSettingsOf(Scene scene, const Scene& other) {
    scene.controls = other.controls;
    scene.remote = other.remote;
    scene.window = other.window;
    return scene;
}

bool haveSameContent(const Scene& a, const Scene& b) {
    return withSettingsOf(a, b) == b;
}

} // namespace

Document::Document(Player& played)
    : player(played), latest(played.status()), draft(played.scene()), known(draft) {}

void Document::edit(const std::string& name, const std::function<void(Scene&)>& change) {
    sync();
    Scene edited = draft;
    change(edited);
    passOnSettings(edited);
    if (haveSameContent(edited, draft)) {
        return;
    }
    if (gesture != Gesture::recorded) {
        record({name, draft});
    }
    if (inGesture()) {
        gesture = Gesture::recorded;
    }
    replaceDraft(edited);
    unsent = true;
    submitIfDue();
}

void Document::passOnSettings(const Scene& edited) {
    if (edited.controls != draft.controls) {
        player.editControls([&](Controls& controls) { controls = edited.controls; });
        draft.controls = player.controls();
    }
    if (edited.remote != draft.remote || edited.window != draft.window) {
        const auto problem = player.editScene([&](Scene& scene) {
            scene.remote = edited.remote;
            scene.window = edited.window;
        });
        if (problem) {
            throw InputError("", problem->message);
        }
        draft.remote = edited.remote;
        draft.window = edited.window;
    }
}

void Document::open(const Scene& scene, SceneOrigin origin) {
    sync();
    gesture = Gesture::none;
    if (!haveSameContent(scene, draft)) {
        record({"Open " + (scene.name.empty() ? "scene" : scene.name), draft});
    }
    const Scene before = std::exchange(draft, scene);
    submit(origin);
    draft = withSettingsOf(draft, before);
    ++opened;
}

void Document::beginGesture() {
    if (!inGesture()) {
        gesture = Gesture::begun;
    }
}

void Document::endGesture() {
    gesture = Gesture::none;
    submitIfDue();
}

void Document::cancelSolve() {
    player.cancelSolve();
    latest = player.status();
    known = player.scene();
    unsent = awaitingSolution = false;
    refusal.reset();
    if (haveSameContent(known, draft)) {
        return;
    }
    // What was given up can be redone.
    if (!past.empty() && haveSameContent(past.back().scene, known)) {
        future.push_back({past.back().name, draft});
        past.pop_back();
    } else {
        record({"Cancel solving", draft});
    }
    replaceDraft(known);
}

void Document::sync() {
    const std::uint64_t seen = latest.revision;
    latest = player.status();
    if (latest.revision != seen) {
        Scene held = player.scene();
        // The solver may have taken a scene back between those two calls.
        const Status after = player.status();
        const bool takenBack = awaitingSolution && !after.solving && after.problem;
        if (!takenBack && !haveSameContent(held, known)) {
            if (past.empty() || !past.back().outside || !future.empty()) {
                record({"Change from outside the editor", draft, true});
            }
            replaceDraft(held);
            unsent = false;
            refusal.reset();
        }
        draft = withSettingsOf(draft, held);
        known = std::move(held);
    }
    draft.controls = player.controls();
    if (awaitingSolution && !latest.solving) {
        awaitingSolution = false;
        // The player may have refused someone else meanwhile, and still have taken the draft.
        refusal = haveSameContent(known, draft) ? std::nullopt : latest.problem;
    }
    submitIfDue();
}

void Document::record(Step step) {
    future.clear();
    past.push_back(std::move(step));
    if (past.size() > historyLength) {
        past.erase(past.begin());
    }
}

void Document::travel(std::vector<Step>& from, std::vector<Step>& to) {
    sync();
    gesture = Gesture::none;
    if (from.empty()) {
        return;
    }
    const Step step = std::move(from.back());
    from.pop_back();
    to.push_back({step.name, draft});
    replaceDraft(step.scene);
    submit();
}

void Document::replaceDraft(const Scene& scene) {
    if (scene.name != draft.name && !needSameSolution(scene, draft)) {
        ++opened;
    }
    draft = withSettingsOf(scene, draft);
}

void Document::submitIfDue() {
    if (unsent && (!inGesture() || !latest.solving || Clock::now() - sentAt > solvePatience)) {
        submit();
    }
}

void Document::submit(std::optional<SceneOrigin> origin) {
    unsent = false;
    refusal = origin ? player.openScene(draft, *origin) : player.setScene(draft);
    awaitingSolution = !refusal;
    if (awaitingSolution) {
        known = draft;
        sentAt = Clock::now();
    }
    // The next sync() still has to look at this revision: the solver may have refused it already.
    const std::uint64_t seen = latest.revision;
    latest = player.status();
    latest.revision = seen;
}

} // namespace hushfield::editor
