#pragma once

#include "player/engine_loader.h"
#include "player/scene_requests.h"
#include "player/solved_scene.h"
#include "player/solver_thread.h"

#include <future>
#include <variant>

namespace hushfield {

/// Owns the Player's scene: has the newest one solved and loaded, and returns to the last good one if that
/// fails. Any thread may call it. The calls that Player has too are described there.
class SceneKeeper {
public:
    /// Ready once a change plays, or with the reason why it was taken back.
    using Verdict = std::future<std::optional<Problem>>;

    SceneKeeper(SharedControls& sharedControls, SceneRequests& hostRequests, AudioPath& audioPath);

    Scene newestScene();
    Scene goodScene() const;
    std::string stateToSave();
    std::shared_ptr<const Solution> solution() const;
    /// The solution if its sound is on the loudspeakers and no other is due, else null.
    std::shared_ptr<const Solution> trackableSolution() const;
    void describe(Status& status) const;

    std::optional<Problem> edit(const std::function<void(Scene&)>& change);
    std::optional<Problem> open(const Scene& scene, SceneOrigin origin);
    /// An edit that waits until it plays, and throws if it is refused or `job` is cancelled.
    std::shared_ptr<const Solution> adopt(const std::function<void(Scene&)>& change, const Job& job);
    /// Takes a valid scene whole, with its controls and instance settings. `bytes` are what it was read from.
    Verdict restore(const Scene& scene, std::string_view bytes);
    void refuseState(std::string_view bytes, const Problem& refusal);
    void cancelSolve();

    /// Never during process(). Nothing means that the audio has stopped.
    void setAudio(const std::optional<AudioSetup>& setup, std::int64_t position);
    /// Takes up what was asked without waiting. Call it every few milliseconds.
    void tick();
    /// Waits, for at most `patience`, until the newest scene is solved and loaded.
    void finishSolving(std::chrono::milliseconds patience);

    EngineLoader& engine() { return loader; }

private:
    using Lock = std::unique_lock<std::mutex>;

    // How `newest` stands to `good`. A change goes through one of the middle three, then Loading, to Settled.
    /// They are the same scene, and it plays.
    struct Settled {};
    /// `newest` waits for the solver.
    struct Edited {};
    /// Likewise, and its file or preset has controls to take once it is solved.
    struct Opening {
        Controls before;
        Controls offered;
        SceneOrigin origin = SceneOrigin::file;
    };
    /// Likewise, and it is a host's state, whose settings already hold.
    struct Restoring {
        Scene before;
        std::string bytes;
    };
    /// They are the same scene, on its way into the engine.
    struct Loading {};
    using State = std::variant<Settled, Edited, Opening, Restoring, Loading>;

    template <typename... States>
    bool isIn() const {
        return (std::holds_alternative<States>(state) || ...);
    }

    // These need `mutex`.
    bool isUnsolved() const { return isIn<Edited, Opening, Restoring>(); }
    Scene withLiveSettings(Scene scene) const;
    std::optional<AudioSetup> usableAudio() const;
    bool isSilenced() const;
    /// A Play that cannot sound must not wait for whatever later lets it.
    void dropIdlePlay();
    std::optional<Problem> accept(Scene scene);
    std::optional<Problem> acceptEdit(const std::function<void(Scene&)>& change);
    std::optional<Problem> acceptOpened(const Scene& scene, const Opening& opening);
    void takeRequests();
    void setNewest(Scene scene);
    void requestSolve();
    void takeOpenedControls(const Opening& opening);
    void takeBack(const std::optional<Problem>& refusal);
    void keepUnread(std::string_view bytes, const Problem& refusal);
    void answerWaiters(const std::optional<Problem>& refusal);

    // The solver thread's.
    void solveNewest(const Job& job);
    void commit(SolvedScene solved, Lock& lock);

    SharedControls& controls;
    SceneRequests& requests;
    AudioPath& path;
    /// Never called with `mutex` held, since it can be slow.
    EngineLoader loader;

    /// Guards all below. It is never held for long.
    mutable std::mutex mutex;
    std::condition_variable settled;
    State state;
    Scene newest;
    SolvedScene good;
    std::uint64_t revision = 1;
    std::vector<std::promise<std::optional<Problem>>> waiters;
    std::optional<Problem> problem;
    std::shared_ptr<const UnreadState> unreadState;
    std::optional<AudioSetup> audio;
    std::uint64_t blocksAtSetup = 0;
    /// The last usable rate, which outlasts `audio`.
    double hostRate = AudioSetup{}.sampleRate;

    /// Last, so that it stops before the rest goes.
    SolverThread solver;
};

} // namespace hushfield
