#pragma once

#include <hushfield/player/activity.h>
#include <hushfield/support/limits.h>

#include <functional>
#include <string_view>

namespace hushfield {

/// The running activity, or else the last one.
struct ActivityStatus {
    /// Null if none has run. Cast it to its own type to read its results.
    std::shared_ptr<Activity> activity;
    bool running = false;
    /// From 0 to 1, as reported to its job.
    double progress = 0;
    Ending ending = Ending::finished;
    /// Why it failed or was interrupted.
    std::optional<Problem> problem;
};

/// A host's state that could not be used, such as one from a later release.
struct UnreadState {
    std::string bytes;
    Problem reason;
};

/// All that a user may be shown, at one moment. Cheap enough to poll for every frame.
struct Status {
    /// Rises whenever scene() changes in anything but its controls.
    std::uint64_t revision = 0;
    /// That of the last good scene. A new solution is a new pointer. Never null.
    std::shared_ptr<const Solution> solution;
    /// True while scene() is newer than the solution, which is then stale.
    bool solving = false;
    double progress = 0;
    /// Why the last scene, state or frequency was refused. The next one that is accepted clears it.
    std::optional<Problem> problem;
    /// Why the last good scene makes no sound: too few outputs, too low a sample rate, an ideal shell. Play
    /// is then switched off.
    std::optional<Problem> unplayable;
    /// More than audio.outputCount when the host gives too few.
    int outputsNeeded = 0;
    int latencySamples = 0;
    /// Nothing until the host has prepared the audio. Outputs that lead nowhere are not counted.
    std::optional<AudioSetup> audio;
    /// Below 0 while the ceiling lowers all channels by this much. It is held for a second.
    double limitingDb = 0;
    /// Peak magnitudes that fall by 40 dB a second. Element 0 is output or input 1.
    std::array<float, limits::outputs> outputPeaks{};
    std::array<float, limits::inputs> inputPeaks{};
    /// Of those started by startActivity().
    ActivityStatus activity;
    /// Of the one that controls.tracking starts.
    ActivityStatus tracker;
    /// The last thing that an activity told the user, and how many there have been.
    std::optional<Problem> notice;
    std::uint64_t noticeCount = 0;
    /// False if the host takes more outputs than it may have. The scene's confirmedOutputs then counts.
    bool outputsAreKnown = true;
    /// If not null, this is saved in place of the scene until the scene is edited.
    std::shared_ptr<const UnreadState> unreadState;
    /// What the outputs play: the solution itself, or what tracking has made of it. Never null.
    std::shared_ptr<const Design> playing;
};

/// Where a whole new scene comes from.
enum class SceneOrigin { preset, file };

/// The plugin without JUCE. It owns the scene, solves it on a worker, plays it and runs activities.
/// Any thread may call anything at any time, except where it says otherwise.
class Player {
public:
    struct Hooks {
        /// Makes the listening activity that runs while controls.tracking and play are on, the array sounds
        /// and no other activity runs. Each new solution gets a new one. If it fails or finishes, tracking
        /// is switched off. The last weights of one that finishes stay until play is switched off.
        std::function<std::shared_ptr<Activity>()> makeTracker;
        /// Called about every 10 ms from a worker, to pass changes on to a host.
        std::function<void(Player&)> tick;
    };

    /// Holds the default scene, solved and silent.
    Player();
    explicit Player(Hooks hooks);
    ~Player();
    Player(const Player&) = delete;
    Player& operator=(const Player&) = delete;

    /// The newest scene that was accepted, with the present controls.
    Scene scene() const;
    Status status() const;

    /// Changes the scene in one step, so that no other thread's edit is lost. `edit` must not call the
    /// Player. Controls that it changes act at once. An invalid result is refused here. One that then fails
    /// to solve is taken back: scene() returns to the last good one, and status().problem says why.
    std::optional<Problem> editScene(const std::function<void(Scene&)>& edit);
    /// An edit, an undo or a redo: like editScene(), but the controls and instance settings stay as they are.
    std::optional<Problem> setScene(const Scene& scene);
    /// Like setScene(), but once it is solved its controls are taken too, as far as is safe: it never starts
    /// sound, and only a file that is opened in silence may raise the level. Play, if it is switched on
    /// meanwhile, waits for the new scene.
    std::optional<Problem> openScene(const Scene& scene, SceneOrigin origin);
    /// Gives up the solve, and returns to the last good scene.
    void cancelSolve();

    /// Takes everything from a host's state or a scene file's bytes, and solves before it returns. A scene
    /// that cannot be played at the host's rate is kept, and is silent. A refused state becomes
    /// status().unreadState.
    std::optional<Problem> restoreState(std::string_view bytes, bool mayPlay = true);
    /// The same without waiting for the solver. The old sound fades out, and the new one in when it is ready.
    std::optional<Problem> beginRestoringState(std::string_view bytes, bool mayPlay = true);
    /// The newest scene as JSON, or the unread state. It first gives a solve in progress a moment to finish.
    std::string saveState();
    /// The same without waiting for the solver.
    std::string saveStateNow();

    /// Wait-free, as is all up to stopSound(): safe on the audio thread.
    Controls controls() const noexcept;
    /// Such as `editControls([](Controls& c) { c.masking = false; })`. Only what `edit` changes is stored.
    /// Values are brought into range, and NaN is ignored.
    template <typename Edit>
    void editControls(Edit edit) noexcept {
        const Controls before = controls();
        Controls after = before;
        edit(after);
        storeControls(before, after);
    }
    /// The tone's frequency, or the first partial's, or the middle of the band.
    double frequency() const noexcept;
    /// Retunes a tone, or transposes tones so that the first is there. It does nothing to noise and input.
    void setFrequency(double frequency) noexcept;
    /// The position in presetNames() of the preset whose title the scene has, edited or not.
    std::optional<int> preset() const noexcept;
    /// Opens a preset as openScene() does. A position that presetNames() lacks is ignored.
    void choosePreset(int position) noexcept;
    /// Only the first `connected` outputs lead anywhere. `known` is false if it may be fewer still.
    void reportOutputs(int connected, bool known) noexcept;
    /// Forgets all input and sound so far, and ends any activity. The next block is like the first.
    void restart() noexcept;
    /// Switches play off and stops any activity.
    void stopSound() noexcept;

    /// Refused if the audio is not running, or while an activity runs that does not make way.
    /// What begin() throws appears in status().activity.
    std::optional<Problem> startActivity(std::shared_ptr<Activity> activity);
    void stopActivity();

    /// Never during process(). The right solution plays from the next sample, which is number `position`.
    void prepare(const AudioSetup& setup, std::int64_t position = 0);
    /// Never during process(). The host has stopped the audio.
    void release();
    /// The audio thread: never allocates, frees, locks or waits. It overwrites every output. Inputs may share
    /// memory with outputs. When bypassed it fades to silence.
    void process(std::span<const float* const> inputs, std::span<float* const> outputs, int frames,
                 bool bypassed = false) noexcept;
    /// Waits until every change so far is solved and will be heard in the next block, and the activity has
    /// been begun, serviced once more or ended, as is due. Call it between blocks to run faster than real
    /// time.
    void settle();

private:
    void storeControls(const Controls& before, const Controls& after) noexcept;

    struct Parts;
    std::unique_ptr<Parts> parts;
};

} // namespace hushfield
