#include <hushfield/analysis/residual.h>

#include "analysis/residual_measure.h"
#include "design/fields/tuning.h"
#include "design/fields/zone_field.h"

namespace hushfield {
namespace {

class WorstPoint final : public ResidualMeasure {
    Peak ofTone(const Setup& setup, const Zone& zone, double frequency, const Eigen::VectorXcd& weights,
                const Job& job) const override {
        const ZoneField field(setup, zone, frequency, job);
        if (field.sampled().source.isZero(0)) { // a source that is not heard cannot be reduced
            return {field.grid().probes().front(), 1};
        }
        const auto peaks = field.peaks(weights, peakTolerance, job);
        return peaks.empty() ? Peak{} : peaks.front();
    }

    Peak ofBand(const Setup& setup, const Zone& zone, const std::function<BandEnergy(const Probe&)>& energyAt,
                const Job& job) const override {
        const auto amplitudes = [&](std::span<const Probe> probes, std::span<double> out) {
            for (std::size_t i = 0; i < probes.size(); ++i) {
                job.check();
                const BandEnergy energy = energyAt(probes[i]);
                out[i] = std::sqrt(energy.masked / energy.unmasked);
            }
        };
        // A band's energy varies more slowly over a ball than its top frequency does, and each probe costs
        // far more than for a tone. So the grid is for a quarter of that frequency.
        const Tuning tuning = tuningFor(*setup.paths);
        const BallGrid grid = zone.grid(bandOf(setup.scene.signal)->high / 4, tuning.bandDetail);
        std::vector<double> sampled(grid.probes().size());
        amplitudes(grid.probes(), sampled);
        const auto peaks = grid.peaks(sampled, amplitudes, tuning.bandPeaks, tuning.bandTolerance, job);
        return peaks.empty() ? Peak{} : peaks.front();
    }

    // A tone adds its peaks without errors, so that the forecast for small tolerances meets ofTone().
    std::vector<Probe> trialProbes(const Setup& setup, const Zone& zone, const PlayedSpectrum& spectrum,
                                   int count, const Job& job) const override {
        const FrequencyGrid& grid = spectrum.grid;
        const BallGrid samples = zone.grid(grid.first + grid.step * (grid.count - 1));
        std::vector<Probe> probes = samples.scatter(count);
        if (grid.count == 1 && samples.isContinuous()) {
            const auto peaks =
                probesOf(ZoneField(setup, zone, grid.first, job).peaks(spectrum.weights[0], 1e-4, job));
            probes.insert(probes.end(), peaks.begin(),
                          peaks.begin() + std::min<std::size_t>(peaks.size(), 4 + count / 8));
        }
        return probes;
    }
};

} // namespace

const ResidualMeasure& worstPoint() {
    static const WorstPoint measure;
    return measure;
}

WorstResidual toneResidual(const ResidualMeasure& measure, const Design& design, const Tone& tone,
                           const Job& job) {
    const Setup& setup = design.setup;
    const std::optional<Eigen::VectorXcd> weights = maskerWeightsOf(setup, tone.weights);
    if (tone.selfMasking || !weights) {
        return {floorDb, firstTargetProbe(setup), true};
    }
    const Peak worst = highestOverTargets(
        setup, [&](const Zone& zone) { return measure.ofTone(setup, zone, tone.frequency, *weights, job); },
        job);
    return {toDb(worst.value), worst.where, false};
}

WorstResidual worstResidual(const Design& design, const Tone& tone, const Job& job) {
    return toneResidual(worstPoint(), design, tone, job);
}

} // namespace hushfield
