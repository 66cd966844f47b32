#include <hushfield/analysis/mean_residual.h>

#include "analysis/zone_energy.h"
#include "design/fields/zone_field.h"

#include <utility>

namespace hushfield {
namespace {

MeanResidual meanOfTones(const Setup& setup, std::span<const Tone> tones, const Job& job) {
    MeanResidual mean{floorDb, std::vector(tones.size(), floorDb)};
    for (const Zone& zone : targetZones(setup)) {
        BandEnergy sum;
        bool sounds = false;
        for (std::size_t i = 0; i < tones.size(); ++i) {
            if (std::optional<PlayedSpectrum> tone = spectrumOfTone(setup, tones[i])) {
                // A partial with a gain of 0 has a residual too.
                const double share = std::exchange(tone->shares[0], 1);
                const auto [masked, unmasked] = meanEnergy(setup, *tone, zone, job);
                mean.byToneDb[i] = std::max(mean.byToneDb[i], powerToDb(energyRatio(masked, unmasked)));
                sum = {sum.masked + share * masked, sum.unmasked + share * unmasked};
                sounds = true;
            }
        }
        mean.db = std::max(mean.db, sounds ? powerToDb(energyRatio(sum.masked, sum.unmasked)) : floorDb);
    }
    return mean;
}

double meanOfBandDb(const Design& design, const Job& job) {
    if (isSilentOverBand(design)) {
        return floorDb;
    }
    if (hasSilentMaskers(design)) {
        return 0;
    }
    const BandResponse band = bandResponse(design);
    const Design scored = withPathsForSums(design, band, job);
    double highest = 0;
    for (const Zone& zone : targetZones(design.setup)) {
        const auto [masked, unmasked] = meanEnergy(scored, band, zone, job);
        highest = std::max(highest, energyRatio(masked, unmasked));
    }
    return powerToDb(highest);
}

} // namespace

double sumOf(std::span<const EnergyAtFrequency> spectrum, double EnergyAtFrequency::* energy) {
    double sum = 0;
    for (const EnergyAtFrequency& point : spectrum) {
        sum += point.*energy;
    }
    return sum;
}

void scaleTo(std::span<EnergyAtFrequency> spectrum, double EnergyAtFrequency::* energy, double total) {
    const double sum = sumOf(spectrum, energy);
    for (EnergyAtFrequency& point : spectrum) {
        point.*energy *= sum > 0 ? total / sum : 0;
    }
}

std::optional<PlayedSpectrum> spectrumOfTone(const Setup& setup, const Tone& tone) {
    const auto weights = maskerWeightsOf(setup, tone.weights);
    if (!weights || tone.selfMasking) {
        return std::nullopt;
    }
    const double strength = setup.source->strength(wavenumber(tone.frequency, setup.speed));
    return PlayedSpectrum{{tone.frequency, 0, 1}, {std::norm(tone.amplitude * strength)}, {*weights}};
}

BandEnergy meanEnergy(const Setup& setup, const PlayedSpectrum& tone, const Zone& zone, const Job& job) {
    constexpr int fewestProbes = 256;
    const double frequency = tone.grid.first;
    const std::vector<Probe> probes =
        zone.volumeProbes(std::max(fewestProbes, static_cast<int>(zone.fill(frequency).size())));
    const Sounds heard = heardAt(setup, frequency, probes, tone.weights[0], job);
    const double share = tone.shares[0] / static_cast<double>(probes.size());
    return {share * (heard.source + heard.maskers).squaredNorm(), share * heard.source.squaredNorm()};
}

BandEnergy meanEnergy(const Design& design, const BandResponse& band, const Zone& zone, const Job& job) {
    // A band's energy varies slowly over a ball, and each probe costs a whole spectrum.
    constexpr int bandProbes = 64;
    const std::vector<Probe> probes = zone.volumeProbes(bandProbes);
    BandEnergy mean;
    for (const BandEnergy here : energiesInBand(design, band, probes, job)) {
        mean.masked += here.masked / static_cast<double>(probes.size());
        mean.unmasked += here.unmasked / static_cast<double>(probes.size());
    }
    return mean;
}

MeanResidual meanResidual(const Design& design, const Job& job) {
    return design.filters ? MeanResidual{meanOfBandDb(design, job)}
                          : meanOfTones(design.setup, design.tones, job);
}

double meanResidualDb(const Design& design, const Tone& tone, const Job& job) {
    return meanOfTones(design.setup, {&tone, 1}, job).byToneDb.front();
}

} // namespace hushfield
