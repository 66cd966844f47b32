#include "editor/measure/measure_panel.h"

#include "editor/measure/measure_form.h"
#include "editor/widgets/form_view.h"

namespace hushfield::editor {
namespace {

class MeasurePanel final : public Panel {
public:
    explicit MeasurePanel(EditorContext& context) : steps(context) {
        setTitle("Measure");
        addAndMakeVisible(view);
    }

    void refresh() override {
        steps.update();
        if (isVisible()) {
            view.show(steps.form());
        }
    }

    void visibilityChanged() override { refresh(); }
    void resized() override { view.setBounds(getLocalBounds()); }

private:
    MeasureForm steps;
    ScrollingForm view;
};

} // namespace

std::unique_ptr<Panel> makeMeasurePanel(EditorContext& context) {
    return std::make_unique<MeasurePanel>(context);
}

} // namespace hushfield::editor
