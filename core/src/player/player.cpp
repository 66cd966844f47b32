#include "player/activity_runner.h"
#include "player/scene_changes.h"

#include <hushfield/scene/presets.h>
#include <hushfield/scene/scene_file.h>

namespace hushfield {

struct Player::Parts {
    explicit Parts(ActivityRunner::TrackerMaker makeTracker)
        : runner(controls, stops, path, keeper, std::move(makeTracker)) {}

    std::variant<Problem, SceneKeeper::Verdict> restore(std::string_view bytes, bool mayPlay) {
        try {
            Scene restored = parseScene(bytes);
            restored.controls.play = restored.controls.play && mayPlay;
            runner.interrupt();
            return keeper.restore(restored, bytes);
        } catch (const std::exception&) {
            keeper.refuseState(bytes, currentProblem());
            return currentProblem();
        }
    }

    SharedControls controls;
    StopSignals stops;
    AudioPath path{controls, stops};
    SceneRequests requests;
    SceneKeeper keeper{controls, requests, path};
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
    parts->keeper.engine().describe(status);
    parts->path.readMeters(status);
    return status;
}

std::optional<Problem> Player::editScene(const std::function<void(Scene&)>& edit) {
    return parts->keeper.edit(edit);
}

std::optional<Problem> Player::setScene(const Scene& scene) {
    return editScene([&](Scene& edited) { edited = withSettingsOf(scene, edited); });
}

std::optional<Problem> Player::openScene(const Scene& scene, SceneOrigin origin) {
    return parts->keeper.open(scene, origin);
}

void Player::cancelSolve() {
    parts->keeper.cancelSolve();
}

std::optional<Problem> Player::restoreState(std::string_view bytes, bool mayPlay) {
    auto outcome = parts->restore(bytes, mayPlay);
    auto* verdict = std::get_if<SceneKeeper::Verdict>(&outcome);
    return verdict != nullptr ? verdict->get() : std::get<Problem>(outcome);
}

std::optional<Problem> Player::beginRestoringState(std::string_view bytes, bool mayPlay) {
    const auto outcome = parts->restore(bytes, mayPlay);
    const auto* refusal = std::get_if<Problem>(&outcome);
    return refusal != nullptr ? std::optional(*refusal) : std::nullopt;
}

std::string Player::saveState() {
    // Hosts save on the thread that draws their windows, so a slow solve must not hold them for long.
    parts->keeper.finishSolving(std::chrono::milliseconds(500));
    return saveStateNow();
}

std::string Player::saveStateNow() {
    return parts->keeper.stateToSave();
}

Controls Player::controls() const noexcept {
    return parts->controls.load();
}

void Player::storeControls(const Controls& before, const Controls& after) noexcept {
    parts->controls.store(before, after);
}

double Player::frequency() const noexcept {
    const double requested = parts->requests.frequency;
    return requested != 0 ? requested : parts->requests.sceneFrequency.load();
}

void Player::setFrequency(double frequency) noexcept {
    const bool mayTune = parts->requests.sceneIsTunable || parts->requests.preset != SceneRequests::noPreset;
    if (mayTune && std::isfinite(frequency) && frequency > 0) {
        parts->requests.frequency = frequency;
    }
}

std::optional<int> Player::preset() const noexcept {
    const int requested = parts->requests.preset;
    const int position =
        requested != SceneRequests::noPreset ? requested : parts->requests.scenePreset.load();
    return position != SceneRequests::noPreset ? std::optional(position) : std::nullopt;
}

void Player::choosePreset(int position) noexcept {
    if (position < 0 || position >= std::ssize(presetScenes())) {
        return;
    }
    SceneRequests& requests = parts->requests;
    const Controls now = controls();
    requests.controlsAtPreset.store(requests.controlsAtPreset.load(), now);
    requests.frequency = 0;
    requests.preset = position;
    if (!now.play) {
        parts->path.holdSilence(AudioPath::Hold::requestedPreset, true);
    }
}

void Player::reportOutputs(int connected, bool known) noexcept {
    parts->path.reportOutputs(std::clamp(connected, 0, limits::outputs), known);
}

void Player::restart() noexcept {
    parts->path.restart();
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
    parts->keeper.engine().hurry();
}

} // namespace hushfield
