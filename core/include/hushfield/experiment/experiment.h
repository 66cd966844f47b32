#pragma once

#include <hushfield/experiment/results.h>
#include <hushfield/player/activity.h>

namespace hushfield {

/// All that the listener may be shown. Nothing in it depends on the condition or the level.
struct ListenerView {
    enum class Stage {
        preparing,
        /// Silent until proceed(): at the start, after the practice, and in a pause.
        waiting,
        playing,
        asking,
        finished,
        /// Ended early. It can be resumed from its results.
        stopped
    };
    Stage stage = Stage::preparing;
    /// From 1, practice included.
    int trial = 1;
    bool practice = false;
    /// The interval that is playing, from 1, or 0.
    int interval = 0;
    /// The last answer, from when it is on disk until the next sound. Otherwise 0.
    int lastAnswer = 0;
    /// Whether that was right, if the plan lets the listener know.
    std::optional<bool> feedback;
    bool operator==(const ListenerView&) const = default;
};

/// What the live microphones show of the zone. For the experimenter only.
struct ZoneReport {
    enum class State {
        /// No microphones listen.
        unwatched,
        /// No masked trial has yet been loud enough to tell.
        unknown,
        holding,
        /// In the last two trials of a condition that were loud enough to tell.
        failed
    };
    State state = State::unwatched;
    /// Of the last masked trial that was loud enough to tell.
    std::optional<double> residualDb;
    /// The kelvins of warming since the measurement for which the sounds are corrected.
    std::optional<double> temperatureChange;
    /// Why the zone has failed, why the microphones do not listen, or why drift is not corrected.
    std::optional<Problem> problem;
};

/// A listening test that runs inside a Player. It solves and renders every condition first, and then makes
/// no sound until proceed(). Any thread may call the functions that are not the Activity's.
class Experiment final : public Activity {
public:
    /// A new run, whose folder is made inside `resultsFolder`.
    Experiment(Plan plan, std::string listener, std::filesystem::path resultsFolder);
    /// Carries on from the first trial that has no answer.
    explicit Experiment(const Results& interrupted);
    ~Experiment() override;

    /// From 1. Returns false, and does nothing, unless a question is open and has such a choice. Wait-free,
    /// as are the next two.
    bool answer(int choice) noexcept;
    /// Starts the trials, or carries on.
    void proceed() noexcept;
    /// Fades out. A trial that has no answer yet plays again afterwards.
    void pause() noexcept;

    const Plan& plan() const;
    ListenerView view() const;
    /// What is on disk: a new pointer after each answer. Null until a new run has its folder.
    std::shared_ptr<const Results> results() const;
    ZoneReport zone() const;

    std::string name() const override { return "Running a listening test"; }
    bool takesOutputs() const override { return true; }
    void begin(ActivityHost& host) override;
    bool service(ActivityHost& host) override;
    void end(Ending ending) noexcept override;
    void render(const ActivityBlock& block) noexcept override;
    void listen(const ActivityBlock& block) noexcept override;

private:
    class Run;
    std::unique_ptr<Run> run;
};

} // namespace hushfield
