#include "editor/model/plan_draft.h"

#include <hushfield/analysis/audibility.h>

#include <algorithm>

namespace hushfield::editor {

PlanDraft::PlanDraft() : followsEditor{true, true} {
    plan.conditions = {{.name = "unmasked", .masking = false}, {.name = "masked"}};
}

PlanDraft::PlanDraft(Plan whole, std::filesystem::path origin)
    : plan(std::move(whole)), followsEditor(plan.conditions.size()), file(std::move(origin)) {}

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
    result.fullScaleSpl = plan.fullScaleSpl ? plan.fullScaleSpl : editorCalibration(editorScene);
    return result;
}

std::optional<double> PlanDraft::editorCalibration(const Scene& editorScene) const {
    if (!editorScene.listening || std::ranges::count(followsEditor, true) == 0) {
        return std::nullopt;
    }
    return std::round(10 * unweightedFullScaleSpl(editorScene.signal, *editorScene.listening)) / 10;
}

} // namespace hushfield::editor
