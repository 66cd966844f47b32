#include <hushfield/analysis/mean_residual.h>

#include "analysis/zone_energy.h"
#include "design/fields/zone_field.h"

#include <utility>

namespace hushfield {
namespace {

/// A sphere of the unit ball, and the share of the volume for which it stands.
struct RadialNode {
    double radius;
    double share;
};

// The positive nodes of the Gauss-Legendre rules of 3, 5, 7 and 9 points, with their weights times 3 r^2. A
// residual of order n has an energy that grows as r^2n, and m spheres sum it exactly up to n = 2m - 1.
std::vector<RadialNode> radialNodes(int probes) {
    if (probes < 12) {
        return {{0.774597, 1}};
    }
    if (probes < 60) {
        return {{0.538469, 0.416334}, {0.906180, 0.583666}};
    }
    if (probes < 200) {
        return {{0.405845, 0.188674}, {0.741531, 0.461404}, {0.949108, 0.349922}};
    }
    return {{0.324253, 0.098521}, {0.613371, 0.294144}, {0.836031, 0.378791}, {0.968160, 0.228544}};
}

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
    double highest = 0;
    for (const Zone& zone : targetZones(design.setup)) {
        const auto [masked, unmasked] = meanEnergy(design, band, zone, job);
        highest = std::max(highest, energyRatio(masked, unmasked));
    }
    return powerToDb(highest);
}

} // namespace

std::vector<Probe> volumeProbes(const Zone& zone, int count) {
    const ZoneBall& ball = zone.ball();
    if (!zone.isBall() || ball.radius <= 0) {
        return zone.fill(0);
    }
    std::vector<Probe> probes;
    int turns = 0;
    for (const auto [radius, share] : radialNodes(count)) {
        const auto points = static_cast<int>(std::lround(share * count));
        ++turns;
        for (int i = 0; i < points; ++i) {
            // Each sphere's lattice has another axis, so that their errors do not add up.
            const Vec3 along = fibonacciDirection(i, points);
            const Vec3 turned{along[turns % 3], along[(turns + 1) % 3], along[(turns + 2) % 3]};
            probes.push_back({ball.center + radius * ball.radius * turned});
        }
    }
    return probes;
}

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
        volumeProbes(zone, std::max(fewestProbes, static_cast<int>(zone.fill(frequency).size())));
    const ProbeFields fields = fieldsAt(setup, frequency, probes, job);
    const double share = tone.shares[0] / static_cast<double>(probes.size());
    return {share * fields.totals(tone.weights[0]).squaredNorm(), share * fields.source.squaredNorm()};
}

BandEnergy meanEnergy(const Design& design, const BandResponse& band, const Zone& zone, const Job& job) {
    // A band's energy varies slowly over a ball, and each probe costs a whole spectrum.
    constexpr int bandProbes = 64;
    const std::vector<Probe> probes = volumeProbes(zone, bandProbes);
    BandEnergy mean;
    for (const Probe& probe : probes) {
        job.check();
        const BandEnergy here = energyInBand(design, band, probe);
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
