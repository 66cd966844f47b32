#include "player/scene_keeper.h"

#include "player/scene_changes.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/retune.h>
#include <hushfield/scene/scene_file.h>
#include <hushfield/scene/validate.h>

#include <utility>

namespace hushfield {

namespace {

constexpr std::chrono::milliseconds pollInterval{10};

} // namespace

SceneKeeper::SceneKeeper(SharedControls& sharedControls, SceneRequests& hostRequests, AudioPath& audioPath)
    : controls(sharedControls), requests(hostRequests), path(audioPath),
      loader(path,
             [this](const Problem& failure) {
                 const Lock lock(mutex);
                 good.playback.reset();
                 good.unplayable = failure;
             }),
      solver([this](const Job& job) { solveNewest(job); }) {
    setNewest(defaultScene());
    newest.controls.play = false;
    controls.store(controls.load(), newest.controls);
    good = solveForHost(newest, hostRate, {}, {});
    loader.load(good.solution, good.playback);
}

Scene SceneKeeper::withLiveSettings(Scene scene) const {
    scene = withSettingsOf(std::move(scene), newest);
    scene.controls = controls.load();
    return scene;
}

std::optional<AudioSetup> SceneKeeper::usableAudio() const {
    return audio ? std::optional(path.narrowed(*audio)) : std::nullopt;
}

Scene SceneKeeper::newestScene() {
    const Lock lock(mutex);
    takeRequests();
    return withLiveSettings(newest);
}

Scene SceneKeeper::goodScene() const {
    const Lock lock(mutex);
    return withLiveSettings(good.scene);
}

std::string SceneKeeper::stateToSave() {
    Lock lock(mutex);
    takeRequests();
    if (unreadState) {
        return unreadState->bytes;
    }
    Scene scene = withLiveSettings(newest);
    if (const auto* opening = std::get_if<Opening>(&state)) {
        scene.controls = openedControls(scene.controls, opening->before, opening->offered, opening->origin);
    }
    lock.unlock();
    return sceneToJson(scene);
}

std::shared_ptr<const Solution> SceneKeeper::solution() const {
    const Lock lock(mutex);
    return good.solution;
}

std::shared_ptr<const Solution> SceneKeeper::trackableSolution() const {
    const Lock lock(mutex);
    const bool arrayPlays = audio && !whySilent(good, usableAudio()) && !good.scene.audition;
    return arrayPlays && isIn<Settled>() ? good.solution : nullptr;
}

void SceneKeeper::describe(Status& status) const {
    const Lock lock(mutex);
    status.revision = revision;
    status.solution = good.solution;
    status.solving = !isIn<Settled>() || requests.any();
    status.progress = solver.progress();
    status.problem = problem;
    status.audio = usableAudio();
    status.unplayable = whySilent(good, status.audio);
    status.outputsNeeded = good.playback ? good.playback->outputCount() : 0;
    status.latencySamples = good.playback ? good.playback->latencySamples() : 0;
    status.outputsAreKnown = path.outputsAreKnown();
    status.unreadState = unreadState;
}

bool SceneKeeper::isSilenced() const {
    // A host may prepare the audio in passing, at a rate or a width that it never runs. Ardour also runs a
    // block with no output connected, to learn the latency.
    const std::optional<AudioSetup> usable = usableAudio();
    return usable && usable->outputCount > 0 && path.processCount() != blocksAtSetup &&
           whySilent(good, usable);
}

void SceneKeeper::dropIdlePlay() {
    if (isIn<Settled>() && requests.preset == SceneRequests::noPreset && isSilenced()) {
        controls.switchPlayOff();
    }
}

void SceneKeeper::setNewest(Scene scene) {
    newest = std::move(scene);
    ++revision;
    requests.sceneFrequency = leadingFrequency(newest.signal);
    requests.scenePreset = presetTitled(newest.name).value_or(SceneRequests::noPreset);
    requests.sceneIsTunable = !bandOf(newest.signal);
    path.confirmOutputs(newest.confirmedOutputs.value_or(limits::outputs));
}

void SceneKeeper::requestSolve() {
    if (!isUnsolved()) {
        state = Edited{};
    }
    solver.request();
}

std::optional<Problem> SceneKeeper::accept(Scene scene) {
    try {
        validate(scene);
        if (audio && scene.signal != newest.signal) {
            validateSampleRate(scene, audio->sampleRate);
        }
    } catch (const InputError& error) {
        return problem = error.problem();
    }
    if (scene.window == newest.window) {
        problem.reset();
    }
    scene.controls = newest.controls;
    if (scene == newest) {
        return std::nullopt;
    }
    const Controls before = controls.load();
    controls.store(before, controlsForSignal(before, newest.signal, scene.signal));
    const bool sameSound = needSameSolution(scene, newest);
    setNewest(std::move(scene));
    if (!sameSound) {
        requestSolve();
    } else if (!isUnsolved()) {
        good.scene = withSettingsOf(newest, good.scene);
    }
    return std::nullopt;
}

std::optional<Problem> SceneKeeper::acceptEdit(const std::function<void(Scene&)>& change) {
    takeRequests();
    dropIdlePlay();
    const Scene before = withLiveSettings(newest);
    Scene after = before;
    change(after);
    auto refusal = accept(after);
    if (!refusal) {
        controls.store(before.controls, after.controls);
        if (!haveSameContent(before, after)) {
            unreadState.reset();
        }
    }
    return refusal;
}

std::optional<Problem> SceneKeeper::edit(const std::function<void(Scene&)>& change) {
    const Lock lock(mutex);
    return acceptEdit(change);
}

std::optional<Problem> SceneKeeper::acceptOpened(const Scene& scene, const Opening& opening) {
    // A Play that has not sounded was meant for another scene.
    if (opening.before.play && ((audio && whySilent(good, usableAudio())) ||
                                (isIn<Opening>() && path.holdsSilence(AudioPath::Hold::unsolvedScene)))) {
        controls.switchPlayOff();
    }
    if (auto refusal = accept(withLiveSettings(scene))) {
        return refusal;
    }
    unreadState.reset();
    if (!isUnsolved()) {
        takeOpenedControls(opening);
        return std::nullopt;
    }
    // Whoever presses Play from now on means the opened scene.
    if (!opening.before.play || !controls.load().play) {
        path.holdSilence(AudioPath::Hold::unsolvedScene, true);
    }
    answerWaiters(std::nullopt);
    state = opening;
    solver.cancel();
    solver.request();
    return std::nullopt;
}

std::optional<Problem> SceneKeeper::open(const Scene& scene, SceneOrigin origin) {
    const Lock lock(mutex);
    takeRequests();
    return acceptOpened(scene, {controls.load(), scene.controls, origin});
}

void SceneKeeper::takeOpenedControls(const Opening& opening) {
    const Controls now = controls.load();
    controls.store(now, openedControls(now, opening.before, opening.offered, opening.origin));
}

void SceneKeeper::takeRequests() {
    // A request that the host has changed again meanwhile stays for the next call.
    if (int preset = requests.preset; preset != SceneRequests::noPreset) {
        const Scene& scene = presetScenes().at(preset);
        acceptOpened(scene, {requests.controlsAtPreset.load(), scene.controls, SceneOrigin::preset});
        requests.preset.compare_exchange_strong(preset, SceneRequests::noPreset);
    }
    if (requests.preset == SceneRequests::noPreset) {
        path.holdSilence(AudioPath::Hold::requestedPreset, false);
    }
    if (double frequency = requests.frequency; frequency != 0) {
        Scene scene = withLiveSettings(newest);
        retune(scene.signal, frequency);
        accept(std::move(scene));
        requests.frequency.compare_exchange_strong(frequency, 0);
    }
}

std::shared_ptr<const Solution> SceneKeeper::adopt(const std::function<void(Scene&)>& change,
                                                   const Job& job) {
    Lock lock(mutex);
    std::optional<Problem> refusal = acceptEdit([&](Scene& scene) {
        const Scene before = scene;
        change(scene);
        scene = withSettingsOf(std::move(scene), before);
    });
    if (!refusal) {
        Verdict verdict = waiters.emplace_back().get_future();
        solver.cancel(); // A solve of the scene before must not answer for this one.
        requestSolve();
        while (verdict.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
            try {
                job.report(solver.progress());
            } catch (const Cancelled&) {
                if (isIn<Edited>()) {
                    takeBack(std::nullopt);
                }
                throw;
            }
            settled.wait_for(lock, pollInterval);
        }
        refusal = verdict.get();
    }
    if (refusal) {
        problem.reset(); // The caller tells the user.
        throw InputError(*refusal);
    }
    return good.solution;
}

SceneKeeper::Verdict SceneKeeper::restore(const Scene& scene, std::string_view bytes) {
    const Lock lock(mutex);
    requests.preset = SceneRequests::noPreset;
    requests.frequency = 0;
    // The state's controls hold at once, as hosts read them back, and must not act on the old sound.
    if (!needSameSolution(scene, good.scene)) {
        path.holdSilence(AudioPath::Hold::unsolvedScene, true);
    }
    path.holdSilence(AudioPath::Hold::requestedPreset, false);
    const auto* earlier = std::get_if<Restoring>(&state);
    state = Restoring{earlier != nullptr ? earlier->before : withLiveSettings(newest), std::string(bytes)};
    controls.store(controls.load(), scene.controls);
    setNewest(scene);
    problem.reset();
    unreadState.reset();
    answerWaiters(std::nullopt);
    solver.cancel();
    solver.request();
    return waiters.emplace_back().get_future();
}

void SceneKeeper::keepUnread(std::string_view bytes, const Problem& refusal) {
    if (isWorthKeeping(bytes, newest)) {
        unreadState = std::make_shared<const UnreadState>(UnreadState{std::string(bytes), refusal});
    }
}

void SceneKeeper::refuseState(std::string_view bytes, const Problem& refusal) {
    const Lock lock(mutex);
    takeRequests(); // A preset that was chosen before this state is no edit after it.
    problem = refusal;
    keepUnread(bytes, refusal);
}

void SceneKeeper::cancelSolve() {
    const Lock lock(mutex);
    takeRequests();
    if (isUnsolved()) {
        takeBack(std::nullopt);
    }
}

void SceneKeeper::takeBack(const std::optional<Problem>& refusal) {
    solver.cancel();
    if (const auto* restoring = std::get_if<Restoring>(&state)) {
        controls.store(controls.load(), restoring->before.controls);
        newest = restoring->before;
        if (refusal) {
            keepUnread(restoring->bytes, *refusal);
        }
    } else if (path.holdsSilence(AudioPath::Hold::unsolvedScene)) {
        controls.switchPlayOff();
    }
    path.holdSilence(AudioPath::Hold::unsolvedScene, false);
    setNewest(withLiveSettings(good.scene));
    if (refusal) {
        problem = refusal;
    }
    state = Settled{};
    if (!good.serves(newest, hostRate)) {
        requestSolve();
    }
    answerWaiters(refusal.value_or(Problem{.message = "the solve was cancelled"}));
}

void SceneKeeper::answerWaiters(const std::optional<Problem>& refusal) {
    for (auto& waiter : std::exchange(waiters, {})) {
        waiter.set_value(refusal);
    }
    settled.notify_all();
}

void SceneKeeper::solveNewest(const Job& job) {
    Lock lock(mutex);
    if (!isUnsolved()) {
        return;
    }
    const Scene scene = withLiveSettings(newest);
    const SolvedScene last = good;
    const double rate = hostRate;
    lock.unlock();

    std::optional<SolvedScene> solved;
    std::optional<Problem> refusal;
    try {
        solved = solveForHost(scene, rate, last, job);
    } catch (const std::exception&) {
        refusal = currentProblem();
    }
    lock.lock();
    if (solver.isCancelled()) { // It is cancelled under this lock, so an outdated solve changes nothing.
        return;
    }
    if (solved) {
        commit(std::move(*solved), lock);
    } else if (needSameSolution(scene, newest) && rate == hostRate) {
        takeBack(refusal);
    }
}

void SceneKeeper::commit(SolvedScene solved, Lock& lock) {
    if (const auto* opening = std::get_if<Opening>(&state)) {
        takeOpenedControls(*opening);
    }
    const bool wasRestored = isIn<Restoring>();
    if (solved.serves(withLiveSettings(newest), hostRate)) {
        solved.scene = withSettingsOf(newest, solved.scene); // It may have been renamed meanwhile.
        state = Loading{};
    } else {
        state = Edited{};
        solver.request();
    }
    good = solved;
    auto served = std::exchange(waiters, {});
    lock.unlock();
    if (wasRestored) {
        loader.dropAdapted();
    }
    loader.load(solved.solution, solved.playback);
    lock.lock();
    if (!isIn<Opening, Restoring>()) {
        path.holdSilence(AudioPath::Hold::unsolvedScene, false);
    }
    if (isIn<Loading>()) {
        state = Settled{};
    }
    for (auto& waiter : served) {
        waiter.set_value(std::nullopt);
    }
    settled.notify_all();
}

void SceneKeeper::setAudio(const std::optional<AudioSetup>& setup, std::int64_t position) {
    Lock lock(mutex);
    dropIdlePlay();
    lock.unlock();
    loader.setAudio(setup, position);
    lock.lock();
    audio = setup;
    blocksAtSetup = path.processCount();
    if (!setup) {
        return;
    }
    if (isUsableRate(setup->sampleRate) && setup->sampleRate != hostRate) {
        hostRate = setup->sampleRate;
        solver.cancel();
        requestSolve();
    }
    lock.unlock();
    finishSolving(std::chrono::hours(24));
}

void SceneKeeper::tick() {
    loader.tick();
    const Lock lock(mutex);
    dropIdlePlay();
    takeRequests();
    solver.cancelIfOvertaken();
    if (isIn<Settled>() && good.scene.audition && !good.serves(withLiveSettings(newest), hostRate)) {
        requestSolve();
    }
}

void SceneKeeper::finishSolving(std::chrono::milliseconds patience) {
    const auto deadline = std::chrono::steady_clock::now() + patience;
    do {
        tick();
        Lock lock(mutex);
        if (isIn<Settled>()) {
            return;
        }
        settled.wait_for(lock, pollInterval);
    } while (std::chrono::steady_clock::now() < deadline);
}

} // namespace hushfield
