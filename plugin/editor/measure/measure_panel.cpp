#include "editor/measure/measure_panel.h"

namespace hushfield::editor {

std::unique_ptr<Panel> makeMeasurePanel(EditorContext& /*context*/) {
    struct Empty : Panel {
        void refresh() override {}
    };
    return std::make_unique<Empty>();
}

} // namespace hushfield::editor
