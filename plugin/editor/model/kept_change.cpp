#include "editor/model/kept_change.h"

#include <hushfield/analysis/kept_zones.h>

namespace hushfield::editor {

std::optional<double> keptChangeOf(const Workspace& workspace, int zone) {
    const Document& document = workspace.document;
    const Solution& solution = *document.status().solution;
    const bool isFollowing = document.inGesture() && !document.problem() &&
                             solution.setup.scene.keep.size() == document.scene().keep.size();
    if ((document.isStale() && !isFollowing) || zone >= std::ssize(solution.keptChangeDb)) {
        return std::nullopt;
    }
    if (const auto& measurement = solution.setup.scene.measurement;
        measurement && measurement->keep.size() > 1) {
        const Findings& findings = workspace.analysis.findings();
        return findings.solution.get() == &solution ? findings.keptBetweenDb : std::nullopt;
    }
    return solution.keptChangeDb[zone];
}

bool passesChangeLimit(double changeDb, const Scene& scene) {
    constexpr double unseenDb = 0.05; // figures are shown to a tenth
    return changeDb > scene.design.maxChangeDb + unseenDb;
}

std::string changeText(double changeDb, const Scene& scene) {
    if (changeDb <= floorDb) {
        return "unchanged";
    }
    return describeKeptChange(changeDb) + (passesChangeLimit(changeDb, scene) ? ", too much" : "");
}

} // namespace hushfield::editor
