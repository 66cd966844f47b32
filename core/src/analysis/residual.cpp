#include <hushfield/analysis/residual.h>

#include "design/fields/target_field.h"

namespace hushfield {

WorstResidual worstResidual(const Design& design, const Tone& tone, const Job& job) {
    const Setup& setup = design.setup;
    const std::optional<Eigen::VectorXcd> weights = maskerWeightsOf(setup, tone.weights);
    if (tone.selfMasking || !weights) {
        const auto& targets = setup.scene.targets;
        return {floorDb, {targets.empty() ? Vec3{} : targets.front().center}, true};
    }
    const Peak worst = worstPeak(targetFields(setup, tone.frequency, job), *weights, job);
    return {toDb(worst.value), worst.where, false};
}

} // namespace hushfield
