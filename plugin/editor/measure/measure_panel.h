#pragma once

#include "editor/shell/panel.h"

namespace hushfield::editor {

std::unique_ptr<Panel> makeMeasurePanel(EditorContext& context);

} // namespace hushfield::editor
