#include <hushfield/experiment/experiment.h>

#include "experiment/presenter.h"

#include <hushfield/support/text.h>

#include <mutex>

namespace hushfield {

class Experiment::Run {
public:
    Run(Plan testPlan, std::string listenerName, std::filesystem::path parent,
        std::shared_ptr<const Results> earlier)
        : plan(std::move(testPlan)), listener(std::move(listenerName)), resultsFolder(std::move(parent)),
          saved(std::move(earlier)) {}

    void begin(const ActivityHost& host) {
        sampleRate = host.audio().sampleRate;
        PreparedConditions prepared = prepareConditions(plan, sampleRate, host.job());
        checkOutputs(prepared.outputsNeeded, host.audio().outputCount);
        publish(results() ? resumedResults(prepared.ceilingsDb) : newResults(prepared.ceilingsDb), 0);
        stimuli = std::move(prepared.stimuli);
        presenter.prepare(plan, stimuli);
        phase = ListenerView::Stage::playing;
    }

    bool service() {
        if (presenter.step() == Presenter::Step::answered) {
            saveAnswer(presenter.lastAnswer());
        } else if (presenter.step() == Presenter::Step::idle && !presenter.isHeld()) {
            cueNextTrial(presenter.now());
        }
        if (results()->procedure().current()) {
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
        stimuli = {};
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

    Results newResults(const std::vector<double>& ceilingsDb) const {
        return Results::create(resultsFolder, Procedure(plan, ceilingsDb, plan.seed.value_or(freshSeed())),
                               {.listener = listener, .sampleRate = sampleRate});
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
        next.record(answer.choice, {static_cast<int>(std::lround(milliseconds)),
                                    presenter.presentations() - presentationsBefore});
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
        TrialCue cue{.intervalCount = intervalCount(plan),
                     .onset = waitFrom + TrialFrames(plan.timing, sampleRate).wait};
        const auto place = [&](int interval, int condition, double levelDb) {
            cue.sounds.at(interval) = &stimuli.at(condition);
            cue.gains.at(interval) = static_cast<float>(fromDb(levelDb));
        };
        if (plan.type == TestType::abx) {
            place(0, 0, conditionLevel(plan, 0));
            place(1, 1, conditionLevel(plan, 1));
        }
        place(plan.type == TestType::abx ? 2 : trial->rightAnswer - 1, trial->condition, trial->levelDb);
        presenter.cue(cue);
    }

    const std::string listener;
    const std::filesystem::path resultsFolder;
    double sampleRate = 0;
    std::vector<Stimulus> stimuli;
    /// Preparing, playing, finished or stopped.
    std::atomic<ListenerView::Stage> phase{ListenerView::Stage::preparing};

    /// Guards the three below, which only the worker writes.
    mutable std::mutex mutex;
    std::shared_ptr<const Results> saved;
    int justAnswered = 0;
    int presentationsBefore = 0;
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

void Experiment::begin(ActivityHost& host) {
    run->begin(host);
}

bool Experiment::service(ActivityHost& /*host*/) {
    return run->service();
}

void Experiment::end(Ending ending) noexcept {
    run->end(ending);
}

void Experiment::render(const ActivityBlock& block) noexcept {
    run->presenter.render(block);
}

} // namespace hushfield
