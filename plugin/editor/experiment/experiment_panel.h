#pragma once

#include "editor/widgets/panel.h"

namespace hushfield::editor {

std::unique_ptr<Panel> makeExperimentPanel(EditorContext& context);

} // namespace hushfield::editor
