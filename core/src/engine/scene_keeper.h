#pragma once

#include "engine/audio_path.h"

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace hushfield {

/// Owns the Player's scene: solves the newest on a worker, keeps the last good one, and loads it into the
/// engine. Any thread may call it. The calls that Player has too are described there.
class SceneKeeper {
public:
    SceneKeeper(SharedControls& sharedControls, AudioPath& audioPath);
    ~SceneKeeper();

    Scene newestScene();
    Scene goodScene() const;
    std::shared_ptr<const Solution> solution() const;
    /// The solution if its tones are on the loudspeakers and no other is due, else null.
    std::shared_ptr<const Solution> trackableSolution() const;
    Design playingDesign() const;
    void describe(Status& status) const;

    std::optional<Problem> edit(const std::function<void(Scene&)>& change);
    std::optional<Problem> open(const Scene& scene, SceneOrigin origin);
    void cancelSolve();
    void report(const Problem& refusal);
    double frequency() const noexcept;
    void setFrequency(double frequency) noexcept;

    /// Solves on this thread, then takes the scene. Throws if it is refused, and changes nothing then.
    std::shared_ptr<const Solution> adopt(const Scene& scene, const Job& job);
    /// Likewise, with the controls, remote and window. It calls `accepted` before anything changes.
    void restore(const Scene& scene, const std::function<void()>& accepted);

    /// Plays `tones` in place of those of `basis`, unless that is no longer the solution.
    void setTones(const std::shared_ptr<const Solution>& basis, std::vector<Tone> tones);
    /// Returns to the solution's own tones.
    void dropTones();
    /// Stops the tones that setTones() added to the solution's.
    void dropAddedTones();

    /// Never during process(). Nothing means that the audio has stopped.
    void setAudio(const std::optional<AudioSetup>& setup, std::int64_t position);
    /// Takes up what the audio thread changed, and frees what it has let go of. Call it every few
    /// milliseconds.
    void tick();
    /// Waits, for at most `patience`, until the newest scene is solved and loaded.
    void finishSolving(std::chrono::milliseconds patience);
    void hurry();

private:
    using Lock = std::unique_lock<std::mutex>;
    using Clock = std::chrono::steady_clock;

    /// A scene with all that follows from it.
    struct Solved {
        Scene scene;
        std::shared_ptr<const Solution> solution;
        /// Null if it cannot be played.
        std::shared_ptr<const Playback> playback;
        std::optional<Problem> unplayable;
    };

    /// An opened scene's controls, which wait until it is solved.
    struct Opening {
        Controls before;
        Controls offered;
        SceneOrigin origin = SceneOrigin::file;
        std::uint64_t request = 0;
    };

    class Turn;

    // These need `mutex`.
    Scene dressed(Scene scene) const;
    std::optional<Problem> accept(Scene scene);
    void takeFrequency();
    void publishWanted();
    void requestSolve();
    void cancelIfOvertaken();
    void takeBack();
    void finishOpening(std::uint64_t request);
    void replaceAll(Solved solved);
    std::optional<Problem> whySilent() const;

    // These take it themselves.
    Solved solveScene(const Scene& scene, const Job& job) const;
    void solveWanted();
    void loadGood();
    void work();

    SharedControls& controls;
    AudioPath& path;

    /// Held while the engine is loaded or replaced, which can be slow. Take it before `mutex`.
    std::mutex engineMutex;
    /// Guards all below that is not atomic. It is never held for long.
    mutable std::mutex mutex;
    std::condition_variable changed;

    Scene wanted;
    Solved good;
    std::optional<std::vector<Tone>> liveTones;
    std::optional<Opening> opening;
    std::optional<Problem> problem;
    std::optional<AudioSetup> audio;
    std::uint64_t revision = 1;

    /// Requests to solve are numbered. One that has been answered may no longer change anything.
    std::uint64_t requested = 0;
    std::uint64_t answered = 0;
    /// The request that the worker has in hand, and since when.
    std::optional<std::uint64_t> underway;
    Clock::time_point underwaySince;
    JobState workerJob;
    /// Other threads that solve or wait to. They go before the worker.
    int callers = 0;
    bool solving = false;
    bool quitting = false;

    /// The frequency that a host has asked for and that `wanted` does not have yet, or 0.
    std::atomic<double> pendingFrequency{0};
    std::atomic<double> wantedFrequency{0};
    std::atomic<bool> tunable{false};

    std::thread worker;
};

} // namespace hushfield
