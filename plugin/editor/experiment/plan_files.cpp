#include "editor/experiment/plan_files.h"

#include "editor/forms/wording.h"

#include <hushfield/support/files.h>

namespace hushfield::editor {

namespace {

void takePlan(PlanDocument& document, EditorContext& context, PlanDraft opened, const std::string& what) {
    const double before = document.draft.plan.ceilingDb;
    const double after = opened.plan.ceilingDb;
    document.replace(std::move(opened), "Open " + what);
    context.notify("Opened " + what +
                       (after > before ? ". The level ceiling has risen from " + displayNumber(before, 0) +
                                             " to " + displayNumber(after, 0) + " dBFS."
                                       : "."),
                   after > before ? Severity::warning : Severity::plain);
}

} // namespace

void startNewPlan(PlanDocument& document) {
    if (document.hasUnsavedWork() && !document.asksToDiscard) {
        document.asksToDiscard = true;
        return;
    }
    PlanDraft fresh;
    fresh.plan.ceilingDb = document.draft.plan.ceilingDb;
    fresh.plan.fullScaleSpl = document.draft.plan.fullScaleSpl;
    document.replace(fresh, "New plan");
}

void askToOpenPlan(PlanDocument& document, EditorContext& context) {
    context.chooseFiles(
        {FileRequest::Kind::open, "Open a plan, or a run's summary.json", "*.json;trials.csv"},
        [&document, &context](const EditorContext::Files& files) {
            const std::filesystem::path& file = files.front();
            if (namesResults(file)) {
                usePlanOfRun(document, context, Results::open(file));
            } else {
                takePlan(document, context, PlanDraft(loadPlan(file), file), toUtf8(file.filename()));
            }
        });
}

void askToSavePlan(PlanDocument& document, EditorContext& context) {
    const std::filesystem::path& last = document.draft.file;
    context.chooseFiles({FileRequest::Kind::save, "Save the plan", "*.json",
                         last.empty() ? "plan.json" : toUtf8(last.filename())},
                        [&document, &context](const EditorContext::Files& files) {
                            savePlan(document.draft.resolved(context.scene()), files.front());
                            document.wasSavedAs(files.front());
                            context.notify("Saved the plan as " + toUtf8(files.front()), Severity::good);
                        });
}

void usePlanOfRun(PlanDocument& document, EditorContext& context, const Results& run) {
    Plan plan = run.procedure().plan();
    plan.seed.reset();
    takePlan(document, context, PlanDraft(std::move(plan)), "the plan of " + toUtf8(run.folder().filename()));
    document.setup.listener.clear();
}

} // namespace hushfield::editor
