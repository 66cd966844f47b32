#include "editor/model/kept_change.h"

#include "editor/forms/wording.h"

namespace hushfield::editor {

std::optional<double> keptChangeOf(const Document& document, int zone) {
    const Solution& solution = *document.status().solution;
    const bool isFollowing = document.inGesture() && !document.problem() &&
                             solution.setup.scene.keep.size() == document.scene().keep.size();
    if ((document.isStale() && !isFollowing) || zone >= std::ssize(solution.keptChangeDb)) {
        return std::nullopt;
    }
    return solution.keptChangeDb[zone];
}

bool passesChangeLimit(double changeDb, const Scene& scene) {
    constexpr double unseenDb = 0.05; // figures are shown to a tenth
    return changeDb > scene.design.maxChangeDb + unseenDb;
}

std::string changeText(double changeDb, const Scene& scene) {
    if (changeDb <= floorDb) {
        return "none";
    }
    return displayDb(changeDb) + (passesChangeLimit(changeDb, scene) ? ", too much" : "");
}

} // namespace hushfield::editor
