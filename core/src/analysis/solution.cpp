#include "acoustics/environment.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/kept_zones.h>
#include <hushfield/analysis/mean_residual.h>
#include <hushfield/analysis/residual.h>
#include <hushfield/analysis/solution.h>

#include <chrono>

namespace hushfield {

bool leadsWithMean(const Setup& setup) {
    return setup.paths->environment().hasEchoes();
}

double leadingResidualDb(const Solution& solution) {
    return leadsWithMean(solution.setup) ? solution.meanDb : solution.worst.db;
}

Solution solve(const Scene& scene, double sampleRate, const Job& job) {
    const auto start = std::chrono::steady_clock::now();
    constexpr double designShare = 0.8;
    Solution solution{design(scene, sampleRate, job.part(0, designShare))};
    const Job scoring = job.part(designShare, 1);

    if (solution.filters) {
        solution.worst = worstBandResidual(solution, scoring);
    } else {
        const auto count = static_cast<double>(solution.tones.size());
        for (const Tone& tone : solution.tones) {
            const auto done = static_cast<double>(solution.worstByTone.size());
            solution.worstByTone.push_back(
                worstResidual(solution, tone, scoring.part(done / count, (done + 1) / count)));
        }
        // The source is self-masking as a whole only if it is so for every tone.
        solution.worst = std::ranges::max(solution.worstByTone, {}, [](const WorstResidual& residual) {
            return std::pair(!residual.selfMasking, residual.db);
        });
    }
    MeanResidual mean = meanResidual(solution, scoring.part(1, 1));
    solution.meanDb = mean.db;
    solution.meanByToneDb = std::move(mean.byToneDb);
    solution.keptChangeDb = keptChangesDb(solution, scoring.part(1, 1));
    std::ranges::copy(keptZoneWarnings(solution, scoring.part(1, 1)), std::back_inserter(solution.warnings));
    solution.solveSeconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return solution;
}

} // namespace hushfield
