#pragma once

#include <hushfield/experiment/plan.h>

namespace hushfield::editor {

/// A plan while it is being made, valid or not, with what a run needs besides.
struct PlanDraft {
    /// The editor's scene without masking and with it.
    PlanDraft();

    void open(const std::filesystem::path& planFile);
    void replace(Plan other);
    void addCondition();
    void removeCondition(std::size_t index);
    /// The plan, with `editorScene` in the conditions that follow the editor.
    Plan resolved(const Scene& editorScene) const;

    Plan plan;
    /// For each condition: it plays whatever scene the editor holds when the run starts.
    std::vector<bool> followsEditor;
    /// Empty until the plan has been opened or saved.
    std::filesystem::path file;
    std::string listener;
    /// Empty until one is chosen.
    std::filesystem::path resultsFolder;
};

} // namespace hushfield::editor
