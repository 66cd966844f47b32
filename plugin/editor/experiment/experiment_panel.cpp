#include "editor/experiment/experiment_panel.h"

#include "editor/experiment/listener_screen.h"
#include "editor/experiment/plan_files.h"
#include "editor/experiment/plan_form.h"
#include "editor/experiment/plan_task.h"
#include "editor/experiment/results_view.h"
#include "editor/forms/wording.h"
#include "editor/widgets/form_view.h"

#include <hushfield/experiment/export.h>
#include <hushfield/experiment/pilot.h>
#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {

namespace {

std::string resultsTitle(const Results& results) {
    const RunIdentity& identity = results.identity();
    const std::string listener = identity.listener.empty() ? "the listener" : identity.listener;
    return (identity.simulated ? "Simulated listener" : "Measured with " + listener) +
           (usesHeadphones(results.procedure().plan()) ? ", in a headphone simulation" : "");
}

void addZoneRows(Form& form, const ZoneReport& zone) {
    if (zone.state != ZoneReport::State::unwatched) {
        const std::string residual = zone.residualDb
                                         ? "Residual measured in the last masked trial that could tell: " +
                                               displayDb(*zone.residualDb) + '.'
                                         : "The live microphones record each trial.";
        const std::string drift =
            zone.temperatureChange
                ? " Corrected for a change of " + displayNumber(*zone.temperatureChange, 1) + " K."
                : "";
        form.note(residual + drift,
                  zone.state == ZoneReport::State::holding ? Severity::good : Severity::plain);
    }
    if (zone.problem) {
        form.note(plainText(*zone.problem),
                  zone.state == ZoneReport::State::failed ? Severity::error : Severity::warning);
    }
}

class ExperimentPanel final : public Panel {
public:
    ExperimentPanel(EditorContext& editorContext, PlanDocument& plan)
        : context(editorContext), document(plan), draft(plan.draft), setup(plan.setup) {
        screen.onLeave = [this] { covering = false; };
        runView.onHeightChange = [this] { resized(); };
        addAndMakeVisible(planView);
        addAndMakeVisible(runView);
        addAndMakeVisible(resultsView);
    }

    ~ExperimentPanel() override { document.sync(); }

    void refresh() override {
        document.sync();
        followExperiment();
        // A host may restore its state after the window has opened.
        if (std::exchange(offeredRun, setup.unfinishedRun) != setup.unfinishedRun && !run) {
            offerUnfinishedRun();
        }
        collectTask();
        if (covering) {
            screen.update();
        } else if (isVisible()) {
            showForms();
        }
    }

    juce::Component* cover() override { return covering ? &screen : nullptr; }

    void paint(juce::Graphics& g) override {
        g.fillAll(theme::window);
        g.setColour(theme::panel);
        g.fillRect(planView.getBounds());
        g.fillRect(runView.getBounds());
    }

    void resized() override {
        juce::Rectangle<int> area = getLocalBounds();
        planView.setBounds(area.removeFromLeft(380));
        area.removeFromLeft(1);
        runView.setBounds(area.removeFromTop(runView.heightFor(area.getWidth())));
        resultsView.setBounds(area);
        repaint();
    }

private:
    bool isRunning() const {
        const ListenerView::Stage stage = run ? run->view().stage : ListenerView::Stage::stopped;
        return stage != ListenerView::Stage::stopped && stage != ListenerView::Stage::finished;
    }

    void adopt(std::shared_ptr<Experiment> experiment) {
        run = std::move(experiment);
        screen.attach(run);
        covering = isRunning();
        endingSeen = false;
    }

    void followExperiment() {
        const ActivityStatus status = context.player().status().activity;
        if (auto current = std::dynamic_pointer_cast<Experiment>(status.activity);
            current && current != run) {
            adopt(std::move(current));
        }
        if (!run) {
            return;
        }
        if (const auto saved = run->results(); saved && saved != lastSaved) {
            lastSaved = saved;
            showResults(saved);
            document.setUnfinishedRun(saved->procedure().current() ? saved->folder()
                                                                   : std::filesystem::path());
        }
        if (status.activity == run && !status.running && !std::exchange(endingSeen, true)) {
            trouble = status.problem;
            // A run that never began has no listener to keep the screen for.
            covering = covering && run->results() != resumedFrom;
        }
    }

    void showResults(std::shared_ptr<const Results> shown) {
        results = std::move(shown);
        resultsView.show(results->procedure(), resultsTitle(*results), results->identity().places);
        warnings.clear();
        offering = false;
    }

    const std::filesystem::path& resultsFolder() const {
        return setup.resultsFolder.empty() ? usualFolder : setup.resultsFolder;
    }

    void setResultsFolder(const std::filesystem::path& folder) {
        RunMemory memory = RunMemory::load();
        memory.resultsFolder = usualFolder = setup.resultsFolder = folder;
        memory.save();
    }

    void offerUnfinishedRun() {
        const std::filesystem::path folder = document.claimUnfinishedRun();
        offeredRun = setup.unfinishedRun;
        if (folder.empty()) {
            return;
        }
        try {
            const auto found = std::make_shared<const Results>(Results::open(folder));
            if (!found->procedure().current()) {
                document.setUnfinishedRun({});
                return;
            }
            showResults(found);
            offering = true;
            context.notify("A listening test was left unfinished. Resume it on the Test page.",
                           Severity::warning);
        } catch (const InputError& error) {
            trouble = Problem{"", "the last run was left unfinished, and cannot be opened: " +
                                      error.problem().text()};
            document.setUnfinishedRun({});
        }
    }

    void collectTask() {
        if (!task || !task->isDone()) {
            return;
        }
        try {
            task->finish();
        } catch (const InputError& error) {
            trouble = error.problem();
        } catch (const std::exception& error) {
            trouble = Problem{"", error.what()};
        }
        task.reset();
    }

    void launch(std::shared_ptr<Experiment> experiment) {
        resumedFrom = experiment->results();
        trouble = context.player().startActivity(experiment);
        if (!trouble) {
            adopt(std::move(experiment));
        }
    }

    void chooseResultsFolder(std::function<void()> then) {
        context.chooseFiles({FileRequest::Kind::folder, "Choose a folder for the results"},
                            [this, then = std::move(then)](const EditorContext::Files& files) {
                                setResultsFolder(files.front());
                                then();
                            });
    }

    void start() {
        if (resultsFolder().empty()) {
            chooseResultsFolder([this] { start(); });
            return;
        }
        launch(
            std::make_shared<Experiment>(draft.resolved(context.scene()), setup.listener, resultsFolder()));
    }

    void resume() {
        try {
            launch(std::make_shared<Experiment>(Results::open(results->folder())));
        } catch (const InputError& error) {
            trouble = error.problem();
        }
    }

    void openResults() {
        context.chooseFiles({FileRequest::Kind::open, "Open a run's trials.csv", "trials.csv;summary.json"},
                            [this](const EditorContext::Files& files) {
                                showResults(std::make_shared<const Results>(Results::open(files.front())));
                                trouble.reset();
                            });
    }

    void startPilot() {
        trouble.reset();
        task.emplace([this, plan = draft.resolved(context.scene()), db = setup.pilotDb](const Job& job) {
            const CheckedPlan checked = checkPlan(plan, AudioClip{}.sampleRate, job);
            return
                [this, checked, db, pilot = simulateListener(checked, db, plan.seed.value_or(freshSeed()))] {
                    resultsView.show(pilot,
                                     "Simulated listener, with a threshold of " + formatNumber(db) + " dBFS",
                                     checked.places);
                    results.reset();
                    offering = false;
                    warnings = checked.warnings;
                    warnings.insert(warnings.end(), checked.notes.begin(), checked.notes.end());
                };
        });
    }

    void startExport(const std::filesystem::path& folder) {
        trouble.reset();
        const double rate = context.status().audio.value_or(AudioSetup{}).sampleRate;
        task.emplace([this, plan = draft.resolved(context.scene()), folder, rate](const Job& job) {
            return [this, folder, exported = exportSounds(plan, folder, rate, job)] {
                warnings = exported.warnings;
                context.notify("Exported " + counted(exported.sounds.size(), "sound") + " to " +
                                   toUtf8(folder),
                               Severity::good);
            };
        });
    }

    void askToExport() {
        context.chooseFiles({FileRequest::Kind::folder, "Choose a folder for the sounds"},
                            [this](const EditorContext::Files& files) { startExport(files.front()); });
    }

    void addOfferRows(Form& form) {
        const RunIdentity& who = results->identity();
        form.note("The run" + (who.listener.empty() ? "" : " with " + who.listener) +
                      " was left unfinished after " + counted(results->notes().size(), "trial") +
                      ". Resume carries on from there.",
                  Severity::warning);
        form.buttons({}, {{"Do not offer it again", [this] {
                               document.setUnfinishedRun({});
                               offering = false;
                           }}});
    }

    void addRunningRows(Form& form) {
        const ListenerView view = run->view();
        const bool waiting = view.stage == ListenerView::Stage::waiting;
        form.heading("Run");
        form.note(view.stage == ListenerView::Stage::preparing
                      ? "Solving every condition: " +
                            formatFixed(100 * context.status().activity.progress, 0) + " %"
                      : (waiting ? "Paused before trial " : "Playing trial ") + std::to_string(view.trial) +
                            ". From here, answers come by OSC only. Changes to the plan wait for a new run.");
        form.buttons({}, {{"Listener's screen", [this] { covering = true; }, true, true},
                          {waiting ? "Continue from here" : "Pause",
                           [this, waiting] { waiting ? run->proceed() : run->pause(); }},
                          {"Stop", [this] { context.player().stopActivity(); }}});
    }

    void addIdleRows(Form& form, bool planIsValid) {
        form.heading("Run", {{"Use this run's plan", [this] { usePlanOfRun(document, context, *results); },
                              results != nullptr},
                             {"Open results...", [this] { openResults(); }}});
        form.text(
            {"", "Listener", "", "A name or a code, recorded with the results."}, setup.listener,
            [this](std::string name) { setup.listener = std::move(name); }, "name or code");
        form.text(
            {"", "Results folder", "", "Each run gets a folder of its own inside this one."},
            toUtf8(resultsFolder()),
            [this](const std::string& typed) {
                if (!typed.empty() && !pathFromUtf8(typed).is_absolute()) {
                    throw InputError("", "Type a folder's full path, or leave this empty to be asked.");
                }
                setResultsFolder(pathFromUtf8(typed));
            },
            "asked for at the start");
        const auto setPilotLevel = [this](double db) { setup.pilotDb = std::clamp(db, lowestTrialDb, 0.0); };
        form.number({"", "Pilot's threshold", "dBFS",
                     "Where the simulated listener detects the unmasked source 70.7 % of the time, or "
                     "identifies half of the sounds."},
                    setup.pilotDb, setPilotLevel);
        const bool unfinished = results && results->procedure().current() && !results->identity().simulated;
        form.buttons({}, {{"Start a new run", [this] { start(); }, planIsValid, !unfinished},
                          {"Resume", [this] { resume(); }, unfinished, unfinished},
                          {"Pilot", [this] { startPilot(); }, planIsValid && !task},
                          {"Export sounds...", [this] { askToExport(); }, planIsValid && !task}});
        if (task) {
            form.note("Solving every condition: " + formatFixed(100 * task->progress(), 0) + " %");
        }
        if (offering) {
            addOfferRows(form);
        }
    }

    void addTroubleRows(Form& form) {
        form.note(plainText(*trouble), Severity::error);
        const auto audio = context.status().audio;
        if (trouble->field == "audition" && !resumedFrom && audio && audio->outputCount >= 2 &&
            !draft.plan.audition) {
            form.buttons({}, {{"Use the headphone simulation", [this] {
                                   draft.plan.audition = true;
                                   trouble.reset();
                               }}});
        }
    }

    void addWarnings(Form& form) {
        if (const std::optional<Problem> unread = document.unreadReason()) {
            form.note("The saved plan cannot be read, so check the level ceiling. It is saved again until "
                      "you change this page. " +
                          plainText({unread->field, unread->message, "that plan"}),
                      Severity::error);
        }
        if (std::exchange(checkedSounds, draft.plan.sounds) != draft.plan.sounds) {
            soundWarnings = recordingWarnings(checkedSounds);
        }
        // The page does not grow without end for a whole set of bad exports.
        constexpr std::size_t mostShown = 3;
        for (const Problem& warning :
             std::span(soundWarnings).first(std::min(mostShown, soundWarnings.size()))) {
            form.note(asSentence(warning.message), Severity::warning);
        }
        if (soundWarnings.size() > mostShown) {
            form.note("The recordings have " + counted(soundWarnings.size() - mostShown, "more warning") +
                          '.',
                      Severity::warning);
        }
        for (const Problem& warning : warnings) {
            if (!warning.field.starts_with("sounds[")) {
                form.note(plainText(warning), Severity::warning);
            }
        }
    }

    std::optional<Problem> planProblem() const {
        try {
            validate(draft.resolved(context.scene()));
            return std::nullopt;
        } catch (const InputError& error) {
            return error.problem();
        }
    }

    void showForms() {
        const std::optional<Problem> problem = planProblem();
        Form plan = planForm(document, context);
        Form controls;
        isRunning() ? addRunningRows(controls) : addIdleRows(controls, !problem);
        if (problem) {
            plan.attach(*problem);
            controls.note("The plan needs a change. " + plainText(*problem), Severity::warning);
        }
        if (trouble) {
            addTroubleRows(controls);
        }
        addWarnings(controls);
        if (run && results && results == lastSaved) {
            addZoneRows(controls, run->zone());
        }
        if (results) {
            if (const std::optional<Problem> failures = zoneFailures(*results)) {
                controls.note(plainText(*failures), Severity::warning);
            }
            controls.note("Results: " + toUtf8(results->folder()));
        }
        planView.show(std::move(plan));
        runView.show(std::move(controls));
        if (runView.heightFor(runView.getWidth()) != runView.getHeight()) {
            resized();
        }
    }

    EditorContext& context;
    PlanDocument& document;
    PlanDraft& draft;
    RunSetup& setup;
    /// The results folder that any instance chose last.
    std::filesystem::path usualFolder = RunMemory::load().resultsFolder;
    std::shared_ptr<Experiment> run;
    /// The run's results as last seen, and as they were before it began.
    std::shared_ptr<const Results> lastSaved;
    std::shared_ptr<const Results> resumedFrom;
    /// Those that are plotted.
    std::shared_ptr<const Results> results;
    /// Why the last run, pilot or export failed.
    std::optional<Problem> trouble;
    bool covering = false;
    bool endingSeen = false;
    std::vector<Sound> checkedSounds;
    std::vector<Problem> soundWarnings;
    /// Of the last pilot or export.
    std::vector<Problem> warnings;
    /// The instance's unfinished run when it was last looked at.
    std::optional<std::filesystem::path> offeredRun;
    /// The results are those of a run that an earlier start of the program left unfinished.
    bool offering = false;
    std::optional<PlanTask> task;

    ScrollingForm planView;
    FormView runView;
    ResultsView resultsView;
    ListenerScreen screen;
};

} // namespace

std::unique_ptr<Panel> makeExperimentPanel(EditorContext& context, PlanDocument& plan) {
    return std::make_unique<ExperimentPanel>(context, plan);
}

} // namespace hushfield::editor
