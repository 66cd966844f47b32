#include "editor/experiment/experiment_panel.h"

namespace hushfield::editor {

std::unique_ptr<Panel> makeExperimentPanel(EditorContext& /*context*/) {
    struct Empty : Panel {
        void refresh() override {}
    };
    return std::make_unique<Empty>();
}

} // namespace hushfield::editor
