#pragma once

#include "editor/model/editor_context.h"
#include "editor/model/plan_document.h"

namespace hushfield::editor {

/// Every setting of the plan. The form's rows change the draft, so `document` and `context` must outlive
/// them.
Form planForm(PlanDocument& document, EditorContext& context);

} // namespace hushfield::editor
