#include "engine/activity_runner.h"
#include "engine/scene_changes.h"

#include <hushfield/scene/scene_file.h>

#include <utility>

namespace hushfield {

struct Player::Parts {
    explicit Parts(ActivityRunner::TrackerMaker makeTracker)
        : runner(controls, stops, path, keeper, std::move(makeTracker)) {}

    SharedControls controls;
    StopSignals stops;
    AudioPath path{controls, stops};
    SceneKeeper keeper{controls, path};
    ActivityRunner runner;

    /// The audio thread may not wake anyone, so this thread looks for what it has changed.
    std::thread ticker;
    std::mutex tickerMutex;
    std::condition_variable quit;
    bool quitting = false;
};

Player::Player() : Player(Hooks{}) {}

Player::Player(Hooks hooks) : parts(std::make_unique<Parts>(std::move(hooks.makeTracker))) {
    parts->ticker = std::thread([this, tick = std::move(hooks.tick)] {
        std::unique_lock lock(parts->tickerMutex);
        while (
            !parts->quit.wait_for(lock, std::chrono::milliseconds(10), [this] { return parts->quitting; })) {
            lock.unlock();
            parts->keeper.tick();
            parts->runner.tick();
            if (tick) {
                tick(*this);
            }
            lock.lock();
        }
    });
}

Player::~Player() {
    {
        const std::lock_guard lock(parts->tickerMutex);
        parts->quitting = true;
    }
    parts->quit.notify_all();
    parts->ticker.join();
}

Scene Player::scene() const {
    return parts->keeper.newestScene();
}

Status Player::status() const {
    Status status;
    parts->runner.describe(status);
    parts->keeper.describe(status);
    parts->path.readMeters(status);
    return status;
}

std::optional<Problem> Player::editScene(const std::function<void(Scene&)>& edit) {
    return parts->keeper.edit(edit);
}

std::optional<Problem> Player::setScene(const Scene& scene) {
    return editScene([&](Scene& edited) {
        const Scene before = std::exchange(edited, scene);
        edited.controls = before.controls;
        edited.remote = before.remote;
        edited.window = before.window;
    });
}

std::optional<Problem> Player::openScene(const Scene& scene, SceneOrigin origin) {
    return parts->keeper.open(scene, origin);
}

void Player::cancelSolve() {
    parts->keeper.cancelSolve();
}

std::optional<Problem> Player::restoreState(std::string_view bytes, bool mayPlay) {
    try {
        Scene restored = parseScene(bytes);
        restored.controls.play = restored.controls.play && mayPlay;
        parts->keeper.restore(restored, [this] { parts->runner.interrupt(); });
        return std::nullopt;
    } catch (const std::exception&) {
        Problem refusal = currentProblem();
        parts->keeper.report(refusal);
        return refusal;
    }
}

std::string Player::saveState() {
    // Hosts save on the thread that draws their windows, so a slow solve must not hold them for long.
    parts->keeper.finishSolving(std::chrono::milliseconds(500));
    return sceneToJson(parts->keeper.goodScene());
}

Controls Player::controls() const noexcept {
    return parts->controls.load();
}

void Player::storeControls(const Controls& before, const Controls& after) noexcept {
    parts->controls.store(before, after);
}

double Player::frequency() const noexcept {
    return parts->keeper.frequency();
}

void Player::setFrequency(double frequency) noexcept {
    parts->keeper.setFrequency(frequency);
}

void Player::stopSound() noexcept {
    parts->controls.switchPlayOff();
    parts->stops.cancelAll();
}

std::optional<Problem> Player::startActivity(std::shared_ptr<Activity> activity) {
    return parts->runner.start(std::move(activity));
}

void Player::stopActivity() {
    parts->runner.stop();
}

void Player::prepare(const AudioSetup& setup, std::int64_t position) {
    const AudioSetup usable{setup.sampleRate, std::clamp(setup.inputCount, 0, limits::inputs),
                            std::clamp(setup.outputCount, 0, limits::outputs)};
    parts->runner.setAudio(std::nullopt);
    parts->keeper.setAudio(usable, position);
    if (parts->path.isRunning()) {
        parts->runner.setAudio(usable);
    }
}

void Player::release() {
    parts->runner.setAudio(std::nullopt);
    parts->keeper.setAudio(std::nullopt, 0);
}

void Player::process(std::span<const float* const> inputs, std::span<float* const> outputs, int frames,
                     bool bypassed) noexcept {
    parts->path.process(inputs, outputs, frames, bypassed);
}

void Player::settle() {
    parts->keeper.finishSolving(std::chrono::hours(24));
    parts->runner.settle();
    parts->keeper.hurry();
}

} // namespace hushfield
