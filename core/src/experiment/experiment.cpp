#include <hushfield/experiment/experiment.h>

#include "experiment/live/zone_watch.h"
#include "experiment/presenter.h"
#include "experiment/seat.h"

#include <hushfield/support/text.h>

#include <mutex>
#include <ranges>
#include <utility>

namespace hushfield {

class Experiment::Run {
public:
    Run(Plan testPlan, std::string listenerName, std::filesystem::path parent,
        std::shared_ptr<const Results> earlier)
        : plan(std::move(testPlan)), listener(std::move(listenerName)), resultsFolder(std::move(parent)),
          saved(std::move(earlier)) {}

    void begin(ActivityHost& host) {
        sampleRate = host.audio().sampleRate;
        const PreparedConditions prepared = prepareConditions(plan, sampleRate, host.job());
        checkOutputs(prepared.outputsNeeded, host.audio().outputCount);
        startWatching(prepared, host);
        publish(results() ? resumedResults(prepared.ceilingsDb) : newResults(prepared.ceilingsDb), 0);
        sounds = prepared.sounds;
        presenter.prepare(plan, TrialFrames(plan, sampleRate), prepared.surround);
        phase = ListenerView::Stage::playing;
    }

    bool service(ActivityHost& host) {
        // Read first, so that a trial that has an answer is always seen to have played.
        const Presenter::Step step = presenter.step();
        notePlayedTrial();
        if (step == Presenter::Step::answered) {
            saveAnswer(presenter.lastAnswer());
        } else if (step == Presenter::Step::idle && !presenter.isHeld()) {
            cueNextTrial(presenter.now());
        }
        const bool trialsRemain = results()->procedure().current().has_value();
        if (watch) {
            watch->service(trialsRemain);
            sounds = watch->sounds;
            saveReadings();
            showZone(watch->report, host);
        }
        if (trialsRemain || (watch && watch->owesReadings())) {
            return true;
        }
        saveSummary();
        return false;
    }

    void end(Ending ending) noexcept {
        if (ending != Ending::finished && phase == ListenerView::Stage::playing) {
            try {
                if (presenter.step() == Presenter::Step::answered) {
                    saveAnswer(presenter.lastAnswer());
                }
                saveSummary();
            } catch (const std::exception&) { // NOLINT(bugprone-empty-catch)
                // The trials are safe, and the summary's findings follow from them when the run is opened.
            }
        }
        watch.reset();
        sounds = {};
        cued = {};
        soundsBefore = {};
        phase = ending == Ending::finished ? ListenerView::Stage::finished : ListenerView::Stage::stopped;
    }

    bool answer(int choice) noexcept {
        return phase == ListenerView::Stage::playing && choice >= 1 && choice <= choiceCount(plan) &&
               presenter.answer(choice);
    }

    std::shared_ptr<const Results> results() const {
        const std::scoped_lock lock(mutex);
        return saved;
    }

    ZoneReport zone() const {
        const std::scoped_lock lock(mutex);
        return shownZone;
    }

    void listen(const ActivityBlock& block) noexcept {
        if (watch) {
            watch->listen(block);
        }
    }

    ListenerView view() const {
        const std::scoped_lock lock(mutex);
        ListenerView shown{.stage = stage(), .interval = presenter.interval()};
        shown.trial = saved ? static_cast<int>(saved->procedure().history().size()) + 1 : 1;
        shown.practice = shown.trial <= plan.practiceTrials;
        if (justAnswered != 0 && presenter.presentations() == presentationsBefore) {
            const AnsweredTrial& last = saved->procedure().history().back();
            shown.lastAnswer = justAnswered;
            if (plan.feedback || last.practice) {
                shown.feedback = last.correct();
            }
        }
        return shown;
    }

    const Plan plan;
    Presenter presenter;

private:
    ListenerView::Stage stage() const {
        const ListenerView::Stage now = phase;
        const Presenter::Step step = presenter.step();
        if (now != ListenerView::Stage::playing) {
            return now;
        }
        if (presenter.isHeld()) {
            return ListenerView::Stage::waiting;
        }
        return step == Presenter::Step::asking ? ListenerView::Stage::asking : now;
    }

    void checkOutputs(int needed, int available) const {
        if (needed > available) {
            const bool offerHeadphones = available >= 2 && !results();
            throw InputError("audition",
                             "this test needs " + std::to_string(needed) + " outputs, and the host gives " +
                                 std::to_string(available) + ". Give it more" +
                                 (offerHeadphones ? ", or run it as a headphone simulation" : ""));
        }
    }

    void startWatching(const PreparedConditions& prepared, ActivityHost& host) {
        if (!usesLiveMicrophones(plan)) {
            return;
        }
        try {
            showZone(watch.emplace(plan, prepared, host.audio(), host.job().part(1, 1)).report, host);
        } catch (const InputError& error) {
            // A scene may list microphones that were only plugged in to measure it.
            showZone({.problem = Problem{"", "the trials are not recorded: " + error.problem().text()}},
                     host);
        }
    }

    /// The listener's screen covers the notice.
    void showZone(const ZoneReport& report, ActivityHost& host) {
        if (report.problem && report.problem != shownZone.problem) {
            host.tell(*report.problem);
        }
        const std::scoped_lock lock(mutex);
        shownZone = report;
    }

    void notePlayedTrial() {
        const std::int64_t askedAt = presenter.askedAt();
        if (watch && std::exchange(lastAskedAt, askedAt) != askedAt) {
            const TrialFrames frames(plan, sampleRate);
            cued.cue.onset = askedAt + frames.gap - std::int64_t{cued.cue.intervalCount} * frames.period();
            watch->expect(cued);
        }
    }

    void saveReadings() {
        std::map<int, TrialReading>& readings = watch->readings;
        while (!readings.empty() && readings.begin()->first <= std::ssize(results()->notes())) {
            auto next = std::make_shared<Results>(*results());
            next->addReading(readings.begin()->first, readings.begin()->second);
            readings.erase(readings.begin());
            const std::scoped_lock lock(mutex);
            saved = std::move(next);
        }
    }

    Results newResults(const std::vector<double>& ceilingsDb) const {
        RunIdentity identity{.listener = listener, .sampleRate = sampleRate};
        for (int index = 0; usesHeadphones(plan) && index < std::ssize(plan.conditions); ++index) {
            identity.places.push_back(seatOf(plan, conditionScene(plan, index)).name);
        }
        return Results::create(resultsFolder, Procedure(plan, ceilingsDb, plan.seed.value_or(freshSeed())),
                               identity);
    }

    Results resumedResults(const std::vector<double>& ceilingsDb) const {
        Results resumed = *results();
        if (resumed.identity().simulated) {
            throw InputError("", "these results are from a simulated listener. Start a new run for a person");
        }
        if (!std::ranges::equal(resumed.procedure().ceilingsDb(), ceilingsDb, std::less_equal())) {
            throw InputError("", "this run's levels would now pass the plan's ceiling. Resume it at " +
                                     formatNumber(resumed.identity().sampleRate) + " Hz with release " +
                                     resumed.identity().release + ", as it began");
        }
        resumed.save();
        return resumed;
    }

    void publish(Results next, int answer) {
        auto shared = std::make_shared<const Results>(std::move(next));
        const std::scoped_lock lock(mutex);
        saved = std::move(shared);
        justAnswered = answer;
        presentationsBefore = presenter.presentations();
    }

    void saveSummary() const {
        Results copy = *results();
        copy.save();
    }

    void saveAnswer(const Presenter::Answer& answer) {
        presenter.setIdle();
        Results next = *results();
        const double milliseconds = std::min(1000 * static_cast<double>(answer.delay) / sampleRate, 1e9);
        next.record(answer.choice, {.responseMs = static_cast<int>(std::lround(milliseconds)),
                                    .presentations = presenter.presentations() - presentationsBefore,
                                    .temperatureChange = cued.sounds[cued.trial.condition]->temperatureChange,
                                    .limitedDb = limitedDb});
        const bool practiceIsOver = std::ssize(next.notes()) == plan.practiceTrials;
        publish(std::move(next), answer.choice);
        if (practiceIsOver) {
            presenter.hold(true);
        }
        if (!presenter.isHeld()) {
            cueNextTrial(answer.frame);
        }
    }

    void cueNextTrial(std::int64_t waitFrom) {
        const std::optional<Trial> trial = results()->procedure().current();
        if (!trial) {
            return;
        }
        // For each interval, its condition and level.
        std::map<int, std::pair<int, double>> intervals;
        if (plan.type == TestType::abx) {
            intervals = {{0, {0, conditionLevel(plan, 0)}}, {1, {1, conditionLevel(plan, 1)}}};
        }
        const int last = intervalCount(plan) - 1;
        intervals[plan.type == TestType::threshold ? trial->rightAnswer - 1 : last] = {trial->condition,
                                                                                       trial->levelDb};

        // A corrected sound may peak higher than the one for which the ceiling was found. Clipping it would
        // undo the cancellation, so the whole trial plays lower, and its row says so.
        limitedDb = 0;
        for (const auto& [condition, levelDb] : intervals | std::views::values) {
            limitedDb = std::max(limitedDb, levelDb - sounds[condition]->ceilingDb);
        }
        limitedDb = std::ceil(std::round(1000 * limitedDb) / 100) / 10; // as the row records it
        TrialCue cue{.intervalCount = last + 1, .onset = waitFrom + TrialFrames(plan, sampleRate).wait};
        for (const auto& [interval, played] : intervals) {
            cue.sounds.at(interval) = &sounds[played.first]->at(trial->sound);
            cue.gains.at(interval) = static_cast<float>(fromDb(played.second - limitedDb));
        }
        soundsBefore = std::exchange(cued, {*trial, cue, sounds}).sounds;
        presenter.cue(cue);
        if (watch) {
            watch->makeWayFor(cue.onset);
        }
    }

    const std::string listener;
    const std::filesystem::path resultsFolder;
    double sampleRate = 0;
    /// Those that the next trial will play.
    PlanSounds sounds;
    PlayedTrial cued;
    double limitedDb = 0;
    /// Those of the trial before, which may still ring.
    PlanSounds soundsBefore;
    std::optional<ZoneWatch> watch;
    std::int64_t lastAskedAt = 0;
    /// Preparing, playing, finished or stopped.
    std::atomic<ListenerView::Stage> phase{ListenerView::Stage::preparing};

    /// Guards the four below, which only the worker writes.
    mutable std::mutex mutex;
    std::shared_ptr<const Results> saved;
    int justAnswered = 0;
    int presentationsBefore = 0;
    ZoneReport shownZone;
};

Experiment::Experiment(Plan plan, std::string listener, std::filesystem::path resultsFolder)
    : run(std::make_unique<Run>(std::move(plan), std::move(listener), std::move(resultsFolder), nullptr)) {}

Experiment::Experiment(const Results& interrupted)
    : run(std::make_unique<Run>(interrupted.procedure().plan(), interrupted.identity().listener,
                                interrupted.folder().parent_path(),
                                std::make_shared<const Results>(interrupted))) {}

Experiment::~Experiment() = default;

bool Experiment::answer(int choice) noexcept {
    return run->answer(choice);
}

void Experiment::proceed() noexcept {
    run->presenter.hold(false);
}

void Experiment::pause() noexcept {
    run->presenter.hold(true);
}

const Plan& Experiment::plan() const {
    return run->plan;
}

ListenerView Experiment::view() const {
    return run->view();
}

std::shared_ptr<const Results> Experiment::results() const {
    return run->results();
}

ZoneReport Experiment::zone() const {
    return run->zone();
}

void Experiment::begin(ActivityHost& host) {
    run->begin(host);
}

bool Experiment::service(ActivityHost& host) {
    return run->service(host);
}

void Experiment::end(Ending ending) noexcept {
    run->end(ending);
}

void Experiment::render(const ActivityBlock& block) noexcept {
    run->presenter.render(block);
}

void Experiment::listen(const ActivityBlock& block) noexcept {
    run->listen(block);
}

} // namespace hushfield
