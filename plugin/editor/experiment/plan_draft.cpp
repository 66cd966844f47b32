#include "editor/experiment/plan_draft.h"

#include <algorithm>

namespace hushfield::editor {

PlanDraft::PlanDraft() : followsEditor{true, true} {
    plan.conditions = {{.name = "unmasked", .masking = false}, {.name = "masked"}};
}

void PlanDraft::open(const std::filesystem::path& planFile) {
    replace(loadPlan(planFile));
    file = planFile;
}

void PlanDraft::replace(Plan other) {
    plan = std::move(other);
    followsEditor.assign(plan.conditions.size(), false);
    file.clear();
}

void PlanDraft::addCondition() {
    std::string name;
    for (std::size_t number = plan.conditions.size() + 1; name.empty(); ++number) {
        const std::string candidate = "condition " + std::to_string(number);
        name = std::ranges::count(plan.conditions, candidate, &Condition::name) == 0 ? candidate : "";
    }
    plan.conditions.push_back({.name = name});
    followsEditor.push_back(true);
}

void PlanDraft::removeCondition(std::size_t index) {
    plan.conditions.erase(plan.conditions.begin() + static_cast<std::ptrdiff_t>(index));
    followsEditor.erase(followsEditor.begin() + static_cast<std::ptrdiff_t>(index));
}

Plan PlanDraft::resolved(const Scene& editorScene) const {
    Plan result = plan;
    for (std::size_t index = 0; index < result.conditions.size(); ++index) {
        if (followsEditor[index]) {
            result.conditions[index].scene = editorScene;
            result.conditions[index].sceneOrigin.clear();
        }
    }
    return result;
}

} // namespace hushfield::editor
