// How the keeper solves a scene and brings it to the engine.

#include "engine/scene_changes.h"
#include "engine/scene_keeper.h"

#include <hushfield/scene/validate.h>

namespace hushfield {

namespace {

bool canReplace(const std::vector<Tone>& tones, const Design& design) {
    const auto isPlayable = [&](const Tone& tone) {
        return isUsableFrequency(tone.frequency, design.sampleRate) &&
               tone.weights.size() == design.setup.channels.size() &&
               std::ranges::all_of(tone.weights,
                                   [&](Complex w) { return std::isfinite(std::abs(tone.amplitude * w)); });
    };
    return tones.size() >= design.tones.size() && tones.size() <= mostTones &&
           std::ranges::all_of(tones, isPlayable);
}

} // namespace

/// The sole right to solve, for a thread other than the worker. The worker's solve starts again afterwards.
class SceneKeeper::Turn {
public:
    explicit Turn(SceneKeeper& owner) : keeper(owner) {
        Lock lock(keeper.mutex);
        ++keeper.callers;
        keeper.workerJob.cancelled = true;
        keeper.changed.wait(lock, [this] { return !keeper.solving; });
        keeper.solving = true;
        keeper.workerJob.cancelled = false;
    }

    ~Turn() {
        const Lock lock(keeper.mutex);
        --keeper.callers;
        keeper.solving = false;
        keeper.changed.notify_all();
    }

    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;

private:
    SceneKeeper& keeper;
};

SceneKeeper::Solved SceneKeeper::solveScene(const Scene& scene, const Job& job) const {
    Lock lock(mutex);
    const Solved last = good;
    // While the audio is stopped its next rate is unknown, and no scene is refused for it.
    const double lastRate = last.solution ? last.solution->sampleRate : AudioSetup{}.sampleRate;
    const double rate = audio ? audio->sampleRate : rateToPlay(scene, lastRate);
    lock.unlock();

    validateSampleRate(scene, rate);
    Solved solved{.scene = scene, .solution = last.solution};
    if (!last.solution || !shareSolution(scene, last.scene) || (last.solution->filters && rate != lastRate)) {
        solved.solution = std::make_shared<const Solution>(solve(scene, rate, job));
    } else if (rate != lastRate) {
        auto atNewRate = std::make_shared<Solution>(*last.solution);
        atNewRate->sampleRate = rate;
        solved.solution = atNewRate;
    }
    try {
        solved.playback = std::make_shared<const Playback>(makePlayback(*solved.solution, scene, job));
    } catch (const InputError& error) {
        solved.unplayable = error.problem();
    }
    job.check();
    return solved;
}

void SceneKeeper::loadGood() {
    Lock lock(mutex);
    const auto playback = whySilent() ? nullptr : good.playback;
    const auto solution = good.solution;
    const auto tones = liveTones;
    lock.unlock();
    try {
        if (!playback) {
            path.load({});
        } else if (tones && !playback->audition) {
            path.load(arrayPlayback(
                {.setup = solution->setup, .sampleRate = solution->sampleRate, .tones = *tones}));
        } else {
            path.load(*playback);
        }
    } catch (const std::exception&) {
        path.load({});
        lock.lock();
        good.playback.reset();
        good.unplayable = currentProblem();
    }
}

void SceneKeeper::solveWanted() {
    Lock lock(mutex);
    const std::uint64_t request = requested;
    const Scene scene = dressed(wanted);
    lock.unlock();
    try {
        Solved solved = solveScene(scene, Job(workerJob));
        const Lock engineLock(engineMutex);
        lock.lock();
        if (request <= answered) {
            return;
        }
        finishOpening(request);
        if (request == requested) {
            solved.scene = wanted; // It may have been renamed meanwhile.
            solved.scene.controls = scene.controls;
        }
        if (solved.solution != good.solution) {
            liveTones.reset();
        }
        std::swap(good, solved);
        answered = request;
        lock.unlock();
        loadGood();
    } catch (const Cancelled&) {
        return; // A newer request, or none, is due.
    } catch (const std::exception&) {
        if (!lock) {
            lock.lock();
        }
        if (request == requested && request > answered) {
            problem = currentProblem();
            takeBack();
        }
    }
}

void SceneKeeper::work() {
    Lock lock(mutex);
    while (true) {
        changed.wait(lock, [this] { return quitting || (answered != requested && callers == 0); });
        if (quitting) {
            return;
        }
        solving = true;
        underway = requested;
        underwaySince = Clock::now();
        workerJob.cancelled = false;
        workerJob.progress = 0;
        lock.unlock();
        solveWanted();
        lock.lock();
        solving = false;
        underway.reset();
        changed.notify_all();
    }
}

void SceneKeeper::replaceAll(Solved solved) {
    wanted = solved.scene;
    good = std::move(solved);
    liveTones.reset();
    opening.reset();
    problem.reset();
    answered = requested;
    pendingFrequency = 0;
    publishWanted();
}

std::shared_ptr<const Solution> SceneKeeper::adopt(const Scene& scene, const Job& job) {
    const Turn turn(*this);
    Lock lock(mutex);
    const Scene next = dressed(scene);
    lock.unlock();
    validate(next);
    Solved solved = solveScene(next, job);
    auto solution = solved.solution;

    const Lock engineLock(engineMutex);
    lock.lock();
    solved.scene.remote = wanted.remote;
    solved.scene.window = wanted.window;
    replaceAll(std::move(solved));
    lock.unlock();
    loadGood();
    return solution;
}

void SceneKeeper::restore(const Scene& scene, const std::function<void()>& accepted) {
    const Turn turn(*this);
    Solved solved = solveScene(scene, {});
    accepted();

    const Lock engineLock(engineMutex);
    // Whatever is quieter acts before the new sound is loaded, and whatever is louder after.
    const Controls before = controls.load();
    Controls between = before;
    between.play = before.play && scene.controls.play;
    between.level = std::min(before.level, scene.controls.level);
    controls.store(before, between);
    Lock lock(mutex);
    replaceAll(std::move(solved));
    lock.unlock();
    loadGood();
    controls.store(controls.load(), scene.controls);
}

void SceneKeeper::setAudio(const std::optional<AudioSetup>& setup, std::int64_t position) {
    const Turn turn(*this);
    const bool usable = setup && isUsableRate(setup->sampleRate);
    Lock engineLock(engineMutex);
    path.reset(usable ? std::optional(setup->sampleRate) : std::nullopt, position);
    engineLock.unlock();

    Lock lock(mutex);
    audio = setup;
    takeFrequency();
    while (setup && answered != requested) {
        workerJob.cancelled = false;
        lock.unlock();
        solveWanted();
        lock.lock();
    }
    if (!setup) {
        return;
    }
    Solved again = good;
    lock.unlock();
    if (!again.playback || again.playback->sampleRate != setup->sampleRate) {
        try {
            again = solveScene(again.scene, {});
        } catch (const std::exception&) {
            // The scene is good and the rate is not, so the scene stays.
            again.playback.reset();
            again.unplayable = currentProblem();
        }
    }
    engineLock.lock();
    lock.lock();
    if (again.solution != good.solution) {
        liveTones.reset();
    }
    again.scene = good.scene;
    good = std::move(again);
    lock.unlock();
    loadGood();
}

void SceneKeeper::setTones(const std::shared_ptr<const Solution>& basis, std::vector<Tone> tones) {
    const Lock engineLock(engineMutex);
    Lock lock(mutex);
    if (basis != good.solution || basis->tones.empty()) {
        return;
    }
    if (!canReplace(tones, *basis)) {
        throw std::invalid_argument("the adapted weights do not fit the solution");
    }
    liveTones = std::move(tones);
    lock.unlock();
    loadGood();
}

void SceneKeeper::dropTones() {
    const Lock engineLock(engineMutex);
    Lock lock(mutex);
    if (liveTones) {
        liveTones.reset();
        lock.unlock();
        loadGood();
    }
}

void SceneKeeper::dropAddedTones() {
    const Lock engineLock(engineMutex);
    Lock lock(mutex);
    if (liveTones && liveTones->size() > good.solution->tones.size()) {
        liveTones->resize(good.solution->tones.size());
        lock.unlock();
        loadGood();
    }
}

void SceneKeeper::hurry() {
    const Lock engineLock(engineMutex);
    path.hurry();
}

} // namespace hushfield
