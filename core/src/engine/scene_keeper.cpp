// What is asked of the keeper. How it is solved and played is in scene_keeper_solving.cpp.

#include "engine/scene_keeper.h"

#include "engine/scene_changes.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/retune.h>
#include <hushfield/scene/validate.h>

namespace hushfield {

SceneKeeper::SceneKeeper(SharedControls& sharedControls, AudioPath& audioPath)
    : controls(sharedControls), path(audioPath) {
    Scene first = defaultScene();
    first.controls.play = false;
    restore(first, [] {});
    worker = std::thread([this] { work(); });
}

SceneKeeper::~SceneKeeper() {
    {
        const Lock lock(mutex);
        quitting = true;
        workerJob.cancelled = true;
    }
    changed.notify_all();
    worker.join();
}

Scene SceneKeeper::dressed(Scene scene) const {
    scene.controls = controls.load();
    scene.remote = wanted.remote;
    scene.window = wanted.window;
    return scene;
}

Scene SceneKeeper::newestScene() {
    const Lock lock(mutex);
    takeFrequency();
    return dressed(wanted);
}

Scene SceneKeeper::goodScene() const {
    const Lock lock(mutex);
    return dressed(good.scene);
}

std::shared_ptr<const Solution> SceneKeeper::solution() const {
    const Lock lock(mutex);
    return good.solution;
}

std::shared_ptr<const Solution> SceneKeeper::trackableSolution() const {
    const Lock lock(mutex);
    const bool tonesPlay = audio && !whySilent() && !good.scene.audition && !good.solution->tones.empty();
    return tonesPlay && answered == requested && !solving ? good.solution : nullptr;
}

Design SceneKeeper::playingDesign() const {
    const Lock lock(mutex);
    Design design = static_cast<const Design&>(*good.solution);
    if (liveTones) {
        std::copy_n(liveTones->begin(), design.tones.size(), design.tones.begin());
    }
    return design;
}

std::optional<Problem> SceneKeeper::whySilent() const {
    if (good.playback && audio && good.playback->outputCount() > audio->outputCount) {
        return Problem{.message =
                           "this scene needs " + std::to_string(good.playback->outputCount()) +
                           " outputs but has only " + std::to_string(audio->outputCount) +
                           ", so it stays silent: part of a design does not cancel. Give Hushfield more "
                           "outputs, or listen to the headphone audition"};
    }
    return good.unplayable;
}

void SceneKeeper::describe(Status& status) const {
    const Lock lock(mutex);
    status.revision = revision;
    status.solution = good.solution;
    status.solving = answered != requested || pendingFrequency != 0;
    status.progress = underway ? workerJob.progress.load() : 0;
    status.problem = problem;
    status.unplayable = whySilent();
    status.outputsNeeded = good.playback ? good.playback->outputCount() : 0;
    status.latencySamples = good.playback ? good.playback->latencySamples() : 0;
    status.audio = audio;
}

std::optional<Problem> SceneKeeper::accept(Scene scene) {
    const bool sameSound = needSameSolution(scene, wanted);
    try {
        validate(scene);
        if (audio && scene.signal != wanted.signal) {
            validateSampleRate(scene, audio->sampleRate);
        }
    } catch (const InputError& error) {
        return problem = error.problem();
    }
    if (scene.window == wanted.window) {
        problem.reset();
    }
    scene.controls = wanted.controls;
    if (scene == wanted) {
        return std::nullopt;
    }
    const Controls before = controls.load();
    controls.store(before, controlsForSignal(before, wanted.signal, scene.signal));
    wanted = std::move(scene);
    publishWanted();
    if (sameSound && answered == requested) {
        const Controls bakedIn = good.scene.controls;
        good.scene = wanted;
        good.scene.controls = bakedIn;
    } else if (!sameSound) {
        requestSolve();
    }
    return std::nullopt;
}

std::optional<Problem> SceneKeeper::edit(const std::function<void(Scene&)>& change) {
    const Lock lock(mutex);
    takeFrequency();
    Scene scene = dressed(wanted);
    const Controls before = scene.controls;
    change(scene);
    const Controls after = scene.controls;
    auto refusal = accept(std::move(scene));
    if (!refusal) {
        controls.store(before, after);
    }
    return refusal;
}

std::optional<Problem> SceneKeeper::open(const Scene& scene, SceneOrigin origin) {
    const Lock lock(mutex);
    pendingFrequency = 0;
    auto refusal = accept(dressed(scene));
    if (!refusal) {
        opening = {controls.load(), scene.controls, origin, requested};
        if (answered == requested) {
            finishOpening(requested);
        }
    }
    return refusal;
}

void SceneKeeper::finishOpening(std::uint64_t request) {
    if (opening && opening->request <= request) {
        const Controls now = controls.load();
        controls.store(now, openedControls(now, opening->before, opening->offered, opening->origin));
        opening.reset();
    }
}

void SceneKeeper::cancelSolve() {
    const Lock lock(mutex);
    pendingFrequency = 0;
    if (answered != requested) {
        workerJob.cancelled = true;
        takeBack();
    }
}

void SceneKeeper::takeBack() {
    wanted = dressed(good.scene);
    opening.reset();
    answered = requested;
    publishWanted();
    changed.notify_all();
}

void SceneKeeper::report(const Problem& refusal) {
    const Lock lock(mutex);
    problem = refusal;
}

void SceneKeeper::publishWanted() {
    ++revision;
    wantedFrequency = leadingFrequency(wanted.signal);
    tunable = !bandOf(wanted.signal);
}

double SceneKeeper::frequency() const noexcept {
    const double pending = pendingFrequency;
    return pending != 0 ? pending : wantedFrequency.load();
}

void SceneKeeper::setFrequency(double frequency) noexcept {
    if (tunable && std::isfinite(frequency) && frequency > 0) {
        pendingFrequency = frequency;
    }
}

void SceneKeeper::takeFrequency() {
    double frequency = pendingFrequency;
    if (frequency != 0) {
        Scene scene = dressed(wanted);
        retune(scene.signal, frequency);
        accept(std::move(scene));
        // If the host has moved it again, that value waits for the next call.
        pendingFrequency.compare_exchange_strong(frequency, 0);
    }
}

void SceneKeeper::requestSolve() {
    ++requested;
    cancelIfOvertaken();
    changed.notify_all();
}

void SceneKeeper::cancelIfOvertaken() {
    // Quick solves may finish, or a drag or a head tracker that never pauses would never be heard.
    constexpr auto grace = std::chrono::milliseconds(150);
    if (underway && *underway != requested && Clock::now() - underwaySince > grace) {
        workerJob.cancelled = true;
    }
}

void SceneKeeper::tick() {
    if (const Lock engineLock(engineMutex, std::try_to_lock); engineLock) {
        path.collect();
    }
    const Lock lock(mutex);
    takeFrequency();
    cancelIfOvertaken();
    // An audition has mute and solo mixed into its lanes.
    const Controls now = controls.load();
    const Controls& bakedIn = good.scene.controls;
    if (good.scene.audition && answered == requested &&
        (now.mute != bakedIn.mute || now.solo != bakedIn.solo)) {
        requestSolve();
    }
}

void SceneKeeper::finishSolving(std::chrono::milliseconds patience) {
    const auto deadline = Clock::now() + patience;
    do {
        tick();
        Lock lock(mutex);
        if (answered == requested && !underway) {
            return;
        }
        changed.wait_for(lock, std::chrono::milliseconds(10));
    } while (Clock::now() < deadline);
}

} // namespace hushfield
