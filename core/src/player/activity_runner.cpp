#include "player/activity_runner.h"

#include "player/scene_changes.h"

namespace hushfield {

class ActivityRunner::Host final : public ActivityHost {
public:
    Host(ActivityRunner& owner, const Run& served, const AudioSetup& audioSetup)
        : runner(owner), run(served), setup(audioSetup) {}

    AudioSetup audio() const override { return setup; }
    Scene scene() const override { return runner.keeper.goodScene(); }
    std::shared_ptr<const Solution> solution() const override { return runner.keeper.solution(); }
    Design playingDesign() const override { return runner.keeper.engine().playingDesign(); }
    Job job() const override { return Job(runner.job); }

    std::shared_ptr<const Solution> adoptScene(const Scene& scene) override {
        return changeScene([&](Scene& newest) { newest = scene; });
    }

    std::shared_ptr<const Solution> changeScene(const std::function<void(Scene&)>& change) override {
        checkStop();
        return runner.keeper.adopt(change, job());
    }

    void setTones(std::vector<Tone> tones) override {
        runner.keeper.engine().setTones(run.tracked ? run.tracked : solution(), std::move(tones));
    }

    void setDesign(Design design) override {
        runner.keeper.engine().setDesign(run.tracked ? run.tracked : solution(), std::move(design));
    }

    void tell(Problem news) override {
        const Lock lock(runner.mutex);
        runner.notice = std::move(news);
        ++runner.noticeCount;
    }

    void checkStop() const {
        if (runner.stops.isStopped(run.number)) {
            throw Cancelled();
        }
    }

private:
    ActivityRunner& runner;
    const Run& run;
    AudioSetup setup;
};

ActivityRunner::ActivityRunner(SharedControls& sharedControls, StopSignals& stopSignals, AudioPath& audioPath,
                               SceneKeeper& sceneKeeper, TrackerMaker trackerMaker)
    : controls(sharedControls), stops(stopSignals), path(audioPath), keeper(sceneKeeper),
      makeTracker(std::move(trackerMaker)), worker([this] { work(); }) {}

ActivityRunner::~ActivityRunner() {
    setAudio(std::nullopt);
    {
        const Lock lock(mutex);
        quitting = true;
    }
    changed.notify_all();
    worker.join();
}

ActivityStatus& ActivityRunner::statusOf(const Run& run) {
    return run.tracked ? trackerStatus : activityStatus;
}

void ActivityRunner::enqueue(std::shared_ptr<Activity> activity, std::shared_ptr<const Solution> tracked) {
    const bool takesOutputs = activity->takesOutputs();
    queue.push_back({std::move(activity), ++stops.newest, takesOutputs, std::move(tracked)});
    statusOf(queue.back()) = {.activity = queue.back().activity, .running = true};
    changed.notify_all();
}

void ActivityRunner::keepSilentAfterwards() {
    if (!queue.empty() && queue.back().takesOutputs && !stops.isStopped(queue.back().number)) {
        controls.switchPlayOff();
    }
}

void ActivityRunner::passOnStops() {
    if (!queue.empty() && stops.isStopped(queue.front().number)) {
        job.cancelled = true;
    }
}

std::optional<Problem> ActivityRunner::start(std::shared_ptr<Activity> activity) {
    const Lock lock(mutex);
    if (!audio) {
        return Problem{.message =
                           "the audio is not running; start it in the host, or choose an audio device"};
    }
    if (path.isBypassed()) {
        return Problem{.message = "Hushfield is bypassed; switch it on in the host"};
    }
    if (!queue.empty()) {
        const Run& last = queue.back();
        if (!last.tracked && !last.activity->makesWay() && !stops.isStopped(last.number)) {
            return Problem{.message = '"' + last.activity->name() + "\" is still running; stop it first"};
        }
    }
    keepSilentAfterwards();
    stops.cancelAll();
    passOnStops();
    enqueue(std::move(activity), nullptr);
    keepSilentAfterwards();
    return std::nullopt;
}

void ActivityRunner::stop() {
    const Lock lock(mutex);
    if (!queue.empty() && !queue.back().tracked) {
        keepSilentAfterwards();
        stops.cancelAll();
        passOnStops();
    }
}

void ActivityRunner::interrupt() {
    const Lock lock(mutex);
    keepSilentAfterwards();
    stops.interruptAll();
    passOnStops();
}

void ActivityRunner::setAudio(const std::optional<AudioSetup>& setup) {
    Lock lock(mutex);
    audio.reset();
    keepSilentAfterwards();
    stops.interruptAll();
    passOnStops();
    ++passesRequested;
    changed.notify_all();
    changed.wait(lock, [this] { return queue.empty(); });
    audio = setup;
}

void ActivityRunner::followTrackingControl() {
    const Controls now = controls.load();
    const bool wanted = now.tracking && now.play;
    if (!queue.empty()) {
        const Run& last = queue.back();
        if (last.tracked && (!wanted || last.tracked != keeper.solution())) {
            stops.cancelAll();
        }
    } else if (wanted && makeTracker && audio && !path.isBypassed()) {
        if (auto solution = keeper.trackableSolution()) {
            enqueue(makeTracker(), std::move(solution));
            weightsAreTracked = true;
        }
    }
}

void ActivityRunner::tick() {
    Lock lock(mutex);
    followTrackingControl();
    passOnStops();
    const Controls now = controls.load();
    const bool areLeftToPlay = trackerStatus.ending == Ending::finished && now.play;
    if (weightsAreTracked && !trackerStatus.running && !now.tracking && !areLeftToPlay) {
        weightsAreTracked = false;
        lock.unlock();
        keeper.engine().dropAdapted();
    }
}

void ActivityRunner::settle() {
    tick();
    Lock lock(mutex);
    if (!queue.empty()) {
        const std::uint64_t pass = ++passesRequested;
        changed.notify_all();
        changed.wait(lock, [&] { return queue.empty() || passesFinished >= pass; });
    }
}

void ActivityRunner::describe(Status& status) const {
    const Lock lock(mutex);
    status.activity = activityStatus;
    status.tracker = trackerStatus;
    if (!queue.empty() && queue.front().activity == status.activity.activity) {
        status.activity.progress = job.progress;
    }
    status.notice = notice;
    status.noticeCount = noticeCount;
}

void ActivityRunner::finishPassAndWait(Lock& lock, std::uint64_t pass) {
    passesFinished = pass;
    changed.notify_all();
    changed.wait_for(lock, std::chrono::milliseconds(10), [&] { return passesRequested != pass; });
}

void ActivityRunner::serviceUntilDone(const Run& run, Host& host) {
    Lock lock(mutex);
    while (true) {
        const std::uint64_t pass = passesRequested;
        lock.unlock();
        host.checkStop();
        if (!run.activity->service(host)) {
            return;
        }
        lock.lock();
        finishPassAndWait(lock, pass);
    }
}

void ActivityRunner::waitForFade(const AttachedActivity& attached) {
    // Some hosts stop calling without a word, and then no fade will come.
    constexpr auto patience = std::chrono::seconds(1);
    auto lastBlockTime = std::chrono::steady_clock::now();
    std::uint64_t lastCount = path.processCount();
    Lock lock(mutex);
    while (audio && attached.sounding && std::chrono::steady_clock::now() - lastBlockTime < patience) {
        finishPassAndWait(lock, passesRequested);
        if (const std::uint64_t count = path.processCount(); count != lastCount) {
            lastCount = count;
            lastBlockTime = std::chrono::steady_clock::now();
        }
    }
}

void ActivityRunner::perform(const Run& run, const AudioSetup& setup) {
    Host host(*this, run, setup);
    AttachedActivity attached{*run.activity, run.number, run.takesOutputs};
    ActivityStatus outcome{.activity = run.activity, .progress = 1};
    try {
        host.checkStop();
        run.activity->begin(host);
        path.attach(attached);
        serviceUntilDone(run, host);
    } catch (const Cancelled&) {
        outcome.ending = run.number <= stops.cancelledUpTo ? Ending::cancelled : Ending::interrupted;
    } catch (const std::exception&) {
        outcome.ending = Ending::failed;
        outcome.problem = currentProblem();
    }
    if (outcome.ending == Ending::interrupted && !run.tracked) {
        outcome.problem = {.message = '"' + run.activity->name() +
                                      "\" was interrupted: the host changed or stopped the audio, bypassed "
                                      "Hushfield or loaded a state. Start it again"};
    }
    if (outcome.ending == Ending::finished || outcome.ending == Ending::failed) {
        const Lock lock(mutex);
        if (run.takesOutputs && !stops.isStopped(run.number)) {
            controls.switchPlayOff();
        }
        if (run.tracked && !stops.isStopped(run.number)) {
            controls.switchTrackingOff();
        }
    }

    attached.closing = true;
    keeper.engine().dropAddedTones();
    waitForFade(attached);
    path.detach();
    run.activity->end(outcome.ending);

    const Lock lock(mutex);
    if (statusOf(run).activity == run.activity) {
        statusOf(run) = outcome;
    }
    queue.pop_front();
    changed.notify_all();
}

void ActivityRunner::work() {
    while (true) {
        Lock lock(mutex);
        changed.wait(lock, [this] { return quitting || !queue.empty(); });
        if (quitting) {
            return;
        }
        const Run run = queue.front();
        const AudioSetup setup = path.narrowed(audio.value_or(AudioSetup{}));
        job.cancelled = stops.isStopped(run.number);
        job.progress = 0;
        lock.unlock();
        perform(run, setup);
    }
}

} // namespace hushfield
