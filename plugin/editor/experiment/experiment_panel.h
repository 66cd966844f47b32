#pragma once

#include "editor/model/plan_document.h"
#include "editor/widgets/panel.h"

namespace hushfield::editor {

std::unique_ptr<Panel> makeExperimentPanel(EditorContext& context, PlanDocument& plan);

} // namespace hushfield::editor
