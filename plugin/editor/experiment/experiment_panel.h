#pragma once

#include "editor/shell/panel.h"

namespace hushfield::editor {

std::unique_ptr<Panel> makeExperimentPanel(EditorContext& context);

} // namespace hushfield::editor
