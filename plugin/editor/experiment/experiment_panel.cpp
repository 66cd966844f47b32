#include "editor/experiment/experiment_panel.h"

#include "editor/experiment/listener_screen.h"
#include "editor/experiment/pilot_task.h"
#include "editor/experiment/plan_form.h"
#include "editor/experiment/results_view.h"
#include "editor/forms/wording.h"
#include "editor/widgets/form_view.h"

#include <hushfield/support/files.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {

namespace {

/// Hosts destroy the editor whenever its window closes, which should not cost an unsaved plan.
PlanDraft& draftOfLastWindow() {
    static PlanDraft draft;
    return draft;
}

std::string resultsTitle(const Results& results) {
    const RunIdentity& identity = results.identity();
    const std::string listener = identity.listener.empty() ? "the listener" : identity.listener;
    return (identity.simulated ? "Simulated listener" : "Measured with " + listener) +
           (usesHeadphones(results.procedure().plan()) ? ", in a headphone simulation" : "");
}

class ExperimentPanel final : public Panel {
public:
    explicit ExperimentPanel(EditorContext& editorContext)
        : context(editorContext), draft(draftOfLastWindow()) {
        screen.onLeave = [this] { covering = false; };
        runView.onHeightChange = [this] { resized(); };
        addAndMakeVisible(planView);
        addAndMakeVisible(runView);
        addAndMakeVisible(resultsView);
    }

    ~ExperimentPanel() override { std::swap(draftOfLastWindow(), draft); }

    void refresh() override {
        followExperiment();
        collectPilot();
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
        }
        if (status.activity == run && !status.running && !std::exchange(endingSeen, true)) {
            trouble = status.problem;
            // A run that never began has no listener to keep the screen for.
            covering = covering && run->results() != resumedFrom;
        }
    }

    void showResults(std::shared_ptr<const Results> shown) {
        results = std::move(shown);
        resultsView.show(results->procedure(), resultsTitle(*results));
    }

    void collectPilot() {
        if (!pilot || !pilot->isDone()) {
            return;
        }
        try {
            resultsView.show(pilot->take(),
                             "Simulated listener, with a threshold of " + formatNumber(pilotedDb) + " dBFS");
            results.reset();
        } catch (const InputError& error) {
            trouble = error.problem();
        } catch (const std::exception& error) {
            trouble = Problem{"", error.what()};
        }
        pilot.reset();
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
                                draft.resultsFolder = files.front();
                                then();
                            });
    }

    void start() {
        if (draft.resultsFolder.empty()) {
            chooseResultsFolder([this] { start(); });
            return;
        }
        launch(std::make_shared<Experiment>(draft.resolved(context.scene()), draft.listener,
                                            draft.resultsFolder));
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
        pilotedDb = pilotDb;
        pilot = std::make_unique<PilotTask>(draft.resolved(context.scene()), pilotDb);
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
        form.heading("Run", {{"Open results...", [this] { openResults(); }}});
        form.text(
            {"", "Listener", "", "A name or a code, recorded with the results."}, draft.listener,
            [this](std::string name) { draft.listener = std::move(name); }, "name or code");
        form.text(
            {"", "Results folder", "", "Each run gets a folder of its own inside this one."},
            toUtf8(draft.resultsFolder),
            [this](const std::string& typed) {
                if (!typed.empty() && !pathFromUtf8(typed).is_absolute()) {
                    throw InputError("", "Type a folder's full path, or leave this empty to be asked.");
                }
                draft.resultsFolder = pathFromUtf8(typed);
            },
            "asked for at the start");
        const auto setPilotLevel = [this](double db) { pilotDb = std::clamp(db, lowestTrialDb, 0.0); };
        form.number({"", "Pilot's threshold", "dBFS",
                     "Where the simulated listener hears the unmasked source 70.7 % of the time."},
                    pilotDb, setPilotLevel);
        const bool unfinished = results && results->procedure().current() && !results->identity().simulated;
        form.buttons({},
                     {{"Start a new run", [this] { start(); }, planIsValid, !unfinished},
                      {"Resume", [this] { resume(); }, unfinished, unfinished},
                      {pilot ? "Piloting..." : "Pilot", [this] { startPilot(); }, planIsValid && !pilot}});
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
        Form plan = planForm(draft, context);
        Form controls;
        isRunning() ? addRunningRows(controls) : addIdleRows(controls, !problem);
        if (problem) {
            plan.attach(*problem);
            controls.note("The plan needs a change. " + plainText(*problem), Severity::warning);
        }
        if (trouble) {
            addTroubleRows(controls);
        }
        if (results) {
            controls.note("Results: " + toUtf8(results->folder()));
        }
        planView.show(std::move(plan));
        runView.show(std::move(controls));
        if (runView.heightFor(runView.getWidth()) != runView.getHeight()) {
            resized();
        }
    }

    EditorContext& context;
    PlanDraft draft;
    std::shared_ptr<Experiment> run;
    /// The run's results as last seen, and as they were before it began.
    std::shared_ptr<const Results> lastSaved;
    std::shared_ptr<const Results> resumedFrom;
    /// Those that are plotted.
    std::shared_ptr<const Results> results;
    /// Why the last run or pilot failed.
    std::optional<Problem> trouble;
    bool covering = false;
    bool endingSeen = false;
    double pilotDb = -60;
    double pilotedDb = 0;
    std::unique_ptr<PilotTask> pilot;

    ScrollingForm planView;
    FormView runView;
    ResultsView resultsView;
    ListenerScreen screen;
};

} // namespace

std::unique_ptr<Panel> makeExperimentPanel(EditorContext& context) {
    return std::make_unique<ExperimentPanel>(context);
}

} // namespace hushfield::editor
