#pragma once

#include "editor/experiment/plan_draft.h"
#include "editor/model/editor_context.h"

namespace hushfield::editor {

/// Every setting of the plan. The form's rows change `draft`, so it and `context` must outlive them.
Form planForm(PlanDraft& draft, EditorContext& context);

} // namespace hushfield::editor
