#include <hushfield/analysis/residual.h>

#include "design/fields/zone_field.h"

namespace hushfield {

WorstResidual worstResidual(const Design& design, const Tone& tone, const Job& job) {
    const Setup& setup = design.setup;
    const std::optional<Eigen::VectorXcd> weights = maskerWeightsOf(setup, tone.weights);
    if (tone.selfMasking || !weights) {
        return {floorDb, firstTargetProbe(setup), true};
    }
    const auto worstIn = [&](const Zone& zone) {
        const ZoneField field(setup, zone, tone.frequency, job);
        if (field.sampled().source.isZero(0)) { // a source that is not heard cannot be reduced
            return Peak{field.grid().probes().front(), 1};
        }
        const auto peaks = field.peaks(*weights, peakTolerance, job);
        return peaks.empty() ? Peak{} : peaks.front();
    };
    const Peak worst = highestOverTargets(setup, worstIn, job);
    return {toDb(worst.value), worst.where, false};
}

} // namespace hushfield
