#pragma once

#include <hushfield/experiment/plan.h>

namespace hushfield::editor {

/// A plan while it is being made, valid or not.
struct PlanDraft {
    /// The editor's scene without masking and with it.
    PlanDraft();
    /// Its conditions keep their own scenes.
    explicit PlanDraft(Plan whole, std::filesystem::path origin = {});

    void addCondition();
    void removeCondition(std::size_t index);
    /// The plan, with `editorScene` in the conditions that follow the editor.
    Plan resolved(const Scene& editorScene) const;
    /// The calibration of the Answers page, if a condition follows the editor. It counts where the plan has
    /// none.
    std::optional<double> editorCalibration(const Scene& editorScene) const;
    bool operator==(const PlanDraft&) const = default;

    Plan plan;
    /// For each condition: it plays whatever scene the editor holds when the run starts.
    std::vector<bool> followsEditor;
    /// Empty until the plan has been opened or saved.
    std::filesystem::path file;
};

} // namespace hushfield::editor
