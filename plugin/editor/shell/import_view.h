#pragma once

#include "editor/model/workspace.h"
#include "editor/widgets/form_view.h"

namespace hushfield::editor {

/// Shows what was read from a layout file, in a plan and a table, before it replaces anything.
class ImportView : public juce::Component {
public:
    explicit ImportView(Workspace& edited);

    /// It is visible while the workspace has an import under way.
    void refresh();

    void paint(juce::Graphics& g) override;
    void resized() override;

private:
    Workspace& workspace;
    ScrollingForm choices;
    ScrollingForm positions;
    juce::Rectangle<int> planArea;
    std::optional<Scene> result;
};

} // namespace hushfield::editor
