#pragma once

#include "editor/model/editor_context.h"
#include "editor/model/plan_document.h"

#include <hushfield/experiment/results.h>

// New, Open and Save for the Test page. Each can be undone.
namespace hushfield::editor {

/// Keeps the level ceiling and the calibration, which belong to the rig. Unsaved work is asked about first,
/// unless that question is open already.
void startNewPlan(PlanDocument& document);
/// A plan's file, or either file of a run.
void askToOpenPlan(PlanDocument& document, EditorContext& context);
void askToSavePlan(PlanDocument& document, EditorContext& context);
/// For the next listener: the same plan, with a new seed for each run.
void usePlanOfRun(PlanDocument& document, EditorContext& context, const Results& run);

} // namespace hushfield::editor
