#pragma once

#include "editor/widgets/panel.h"

namespace hushfield::editor {

std::unique_ptr<Panel> makeMeasurePanel(EditorContext& context);

} // namespace hushfield::editor
