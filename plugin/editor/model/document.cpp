#include "editor/model/document.h"

#include <algorithm>
#include <utility>

namespace hushfield::editor {
namespace {

constexpr std::size_t historyLength = 200;
// A drag lets a solve run this long, or else a moving pointer would cancel every one before it is heard.
constexpr std::chrono::milliseconds solvePatience{400};

} // namespace

Document::Document(Player& played)
    : playing(played), latest(played.status()), draft(played.scene()), known(draft) {}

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
        playing.editControls([&](Controls& controls) { controls = edited.controls; });
        draft.controls = playing.controls();
    }
    Scene settings = withSettingsOf(draft, edited);
    settings.controls = draft.controls;
    if (settings != draft) {
        const auto problem = playing.editScene([&](Scene& scene) {
            settings.controls = scene.controls;
            scene = withSettingsOf(scene, settings);
        });
        if (problem) {
            throw InputError("", problem->message);
        }
        draft = settings;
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

void Document::rename(const std::string& name, const std::string& description,
                      const std::function<bool(const Scene&)>& belongs) {
    sync();
    const std::string old = draft.name;
    const auto apply = [&](Scene& scene) {
        scene.name = name;
        scene.description = description;
    };
    for (std::vector<Step>* steps : {&past, &future}) {
        for (auto step = steps->rbegin();
             step != steps->rend() && step->scene.name == old && belongs(step->scene); ++step) {
            apply(step->scene);
        }
    }
    apply(draft);
    submit();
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
    playing.cancelSolve();
    latest = playing.status();
    known = playing.scene();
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
    latest = playing.status();
    if (latest.revision != seen) {
        Scene held = playing.scene();
        // The solver may have taken a scene back between those two calls.
        const Status after = playing.status();
        const bool takenBack = awaitingSolution && !after.solving && after.problem;
        if (!takenBack && !haveSameContent(held, known)) {
            // A measurement took minutes, so each is a step of its own.
            if (past.empty() || !past.back().outside || !future.empty() ||
                held.measurement != known.measurement) {
                record({"Change from outside the editor", draft, true});
            }
            replaceDraft(held);
            unsent = false;
            refusal.reset();
        }
        draft = withSettingsOf(draft, held);
        known = std::move(held);
    }
    draft.controls = playing.controls();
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
    refusal = origin ? playing.openScene(draft, *origin) : playing.setScene(draft);
    awaitingSolution = !refusal;
    if (awaitingSolution) {
        known = draft;
        sentAt = Clock::now();
    }
    // The next sync() still has to look at this revision: the solver may have refused it already.
    const std::uint64_t seen = latest.revision;
    latest = playing.status();
    latest.revision = seen;
}

} // namespace hushfield::editor
