#pragma once

#include "player/scene_keeper.h"

#include <deque>

namespace hushfield {

/// Runs the Player's activities on a worker, one at a time. Any thread may call it.
class ActivityRunner {
public:
    using TrackerMaker = std::function<std::shared_ptr<Activity>()>;

    ActivityRunner(SharedControls& sharedControls, StopSignals& stopSignals, AudioPath& audioPath,
                   SceneKeeper& sceneKeeper, TrackerMaker trackerMaker);
    ~ActivityRunner();

    std::optional<Problem> start(std::shared_ptr<Activity> activity);
    void stop();
    /// Returns at once. The activity fades out and ends by itself.
    void interrupt();
    /// Ends every activity before it returns. None starts until there is a setup again.
    void setAudio(const std::optional<AudioSetup>& setup);

    /// Passes on wait-free stops, and starts and stops the tracker. Call it every few milliseconds.
    void tick();
    /// Waits until the worker has done all that it can do without more audio.
    void settle();
    void describe(Status& status) const;

private:
    using Lock = std::unique_lock<std::mutex>;

    struct Run {
        std::shared_ptr<Activity> activity;
        std::uint64_t number = 0;
        bool takesOutputs = false;
        /// For a tracker: the solution that it tracks.
        std::shared_ptr<const Solution> tracked;
    };

    class Host;

    // These need `mutex`.
    void enqueue(std::shared_ptr<Activity> activity, std::shared_ptr<const Solution> tracked);
    void keepSilentAfterwards();
    void passOnStops();
    void followTrackingControl();
    ActivityStatus& statusOf(const Run& run);
    void finishPassAndWait(Lock& lock, std::uint64_t pass);

    // The worker's.
    void work();
    void perform(const Run& run, const AudioSetup& setup);
    void serviceUntilDone(const Run& run, Host& host);
    void waitForFade(const AttachedActivity& attached);

    SharedControls& controls;
    StopSignals& stops;
    AudioPath& path;
    SceneKeeper& keeper;
    const TrackerMaker makeTracker;

    mutable std::mutex mutex;
    std::condition_variable changed;
    /// The first is the one that runs. All but the last have been stopped.
    std::deque<Run> queue;
    /// That of the run that the worker has in hand.
    JobState job;
    std::optional<AudioSetup> audio;
    /// settle() requests a pass of the worker, and waits until the worker has finished that one.
    std::uint64_t passesRequested = 0;
    std::uint64_t passesFinished = 0;
    /// True if the weights in use may be a tracker's, to be dropped once tracking is off.
    bool weightsAreTracked = false;
    bool quitting = false;

    ActivityStatus activityStatus;
    ActivityStatus trackerStatus;
    std::optional<Problem> notice;
    std::uint64_t noticeCount = 0;

    std::thread worker;
};

} // namespace hushfield
