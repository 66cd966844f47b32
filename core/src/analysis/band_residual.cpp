#include <hushfield/analysis/band_residual.h>

#include "acoustics/modelled_paths.h"
#include "analysis/zone_energy.h"
#include "design/fields/tuning.h"
#include "design/fields/zone_field.h"
#include "design/filters/fir.h"
#include "design/filters/shaping_filter.h"
#include "support/in_parallel.h"

#include <hushfield/analysis/mean_residual.h>
#include <hushfield/analysis/residual.h>
#include <hushfield/design/filter_design.h>

#include <Eigen/Core>

namespace hushfield {
namespace {

/// The source's delay, which is the latency without that of the shaping filter.
int leadOf(const Filters& filters) {
    return filters.latencySamples - static_cast<int>(filters.shaping.size() / 2);
}

/// The seconds over which one impulse at the input is heard at a point.
double secondsOfResponse(const Design& design) {
    const Filters& filters = *design.filters;
    std::size_t longest = 0;
    for (const ChannelFilter& filter : filters.channels) {
        longest = std::max(longest, filter.taps.size());
    }
    double across = 0;
    for (const Channel& channel : design.setup.channels) {
        across = std::max(across, distance(channel.position, design.setup.channels.front().position));
    }
    // Late echoes are so faint that it does no harm if they wrap round.
    const double travel = std::min(1.0, 2 * across / design.setup.speed + design.setup.paths->duration() / 2);
    return static_cast<double>(filters.shaping.size() + longest) / filters.sampleRate + travel;
}

/// The player works in floats, and no channel cancels another's rounding. This is its power in the band,
/// relative to the channel's, as measured to 2 dB: one part follows the signal and one is white.
double roundingPower(const Design& design, const FrequencyGrid& band) {
    return 5e-16 + 1.5e-14 * band.count * band.step / (design.filters->sampleRate / 2);
}

Sounds heardInBand(const Setup& setup, const BandResponse& response, const Probe& probe) {
    return heardOver(
        setup, response.grid, probe,
        Eigen::MatrixXcd::Map(response.weights.data(), std::ssize(setup.channels), response.grid.count));
}

double sumOverBand(const BandResponse& response, const Eigen::VectorXd& powers) {
    return Eigen::VectorXd::Map(response.shares.data(), powers.size()).dot(powers);
}

/// The highest ratio of amplitudes.
Peak worstInBand(const Design& design, const BandResponse& response, const Zone& zone, const Job& job) {
    const auto amplitudes = [&](std::span<const Probe> probes, std::span<double> out) {
        std::ranges::transform(energiesInBand(design, response, probes, job), out.begin(),
                               [](BandEnergy energy) { return std::sqrt(energy.masked / energy.unmasked); });
    };
    // A band's energy varies more slowly over a ball than its top frequency does, and each probe costs
    // far more than for a tone. So the grid is for a quarter of that frequency.
    const Tuning tuning = tuningFor(*design.setup.paths);
    const BallGrid grid = zone.grid(bandOf(design.setup.scene.signal)->high / 4, tuning.bandDetail);
    std::vector<double> sampled(grid.probes().size());
    amplitudes(grid.probes(), sampled);
    const auto peaks = grid.peaks(sampled, amplitudes, tuning.bandPeaks, tuning.bandTolerance, job);
    return peaks.empty() ? Peak{} : peaks.front();
}

std::vector<ResidualAtFrequency> spectrumBy(double (*residualDb)(const Design&, const Tone&, const Job&),
                                            const Design& design, int count, const Job& job) {
    const Band band = *bandOf(design.setup.scene.signal);
    std::vector<ResidualAtFrequency> spectrum;
    for (int i = 0; i < count; ++i) {
        const double frequency =
            band.low * std::pow(band.high / band.low, count > 1 ? i / (count - 1.0) : 0.5);
        const Tone tone{.frequency = frequency, .weights = channelResponses(*design.filters, frequency)};
        const Job step = job.part(static_cast<double>(i) / count, (i + 1.0) / count);
        step.report(0);
        spectrum.push_back({frequency, residualDb(design, tone, step)});
    }
    return spectrum;
}

} // namespace

bool isSilentOverBand(const Design& design) {
    constexpr int steps = 64;
    const Band band = *bandOf(design.setup.scene.signal);
    for (int i = 0; i < steps; ++i) {
        const double frequency = std::lerp(band.low, band.high, i / (steps - 1.0));
        if (!design.setup.source->isSelfMasking(wavenumber(frequency, design.setup.speed))) {
            return false;
        }
    }
    return true;
}

bool hasSilentMaskers(const Design& design) {
    const auto maskers = std::span(design.filters->channels).subspan(design.setup.sourceCount());
    return std::ranges::all_of(maskers, [](const ChannelFilter& filter) {
        return std::ranges::all_of(filter.taps, [](double tap) { return tap == 0; });
    });
}

std::vector<BandEnergy> energiesInBand(const Design& design, const BandResponse& response,
                                       std::span<const Probe> probes, const Job& job) {
    std::vector<BandEnergy> energies(probes.size());
    const std::size_t threads = threadsRepaid(*design.setup.paths, probes.size() * response.grid.count);
    forEachInParallel(probes.size(), threads, [&](std::size_t i) {
        job.check();
        const Sounds heard = heardInBand(design.setup, response, probes[i]);
        const double masked = sumOverBand(response, (heard.source + heard.maskers).cwiseAbs2() +
                                                        roundingPower(design, response.grid) * heard.apart);
        // With one floor for both, a place at which nothing is heard gives 0 dB.
        constexpr double faintest = 1e-200;
        energies[i] = {std::max(masked, faintest),
                       std::max(sumOverBand(response, heard.source.cwiseAbs2()), faintest)};
    });
    return energies;
}

Design withPathsForSums(Design design, const BandResponse& response, const Job& job) {
    constexpr double marginDb = 35;
    const std::shared_ptr<const Paths> exact = design.setup.paths;
    const ModelledPaths* model = asModelled(*exact);
    const auto inTargets = [&] {
        std::vector<Eigen::VectorXcd> totals;
        for (const Target& target : design.setup.scene.targets) {
            job.check();
            const Sounds heard = heardInBand(design.setup, response, fillBall(target, 2).front());
            totals.emplace_back(heard.source + heard.maskers);
        }
        return totals;
    };
    const auto isClose = [&](const Eigen::VectorXcd& coarse, const Eigen::VectorXcd& truth) {
        return sumOverBand(response, (coarse - truth).cwiseAbs2()) <
               fromDb(-2 * marginDb) * sumOverBand(response, truth.cwiseAbs2());
    };
    std::vector<Eigen::VectorXcd> truths;
    for (const double errorDb : {-45, -55, -65, -75}) {
        const std::shared_ptr<const Paths> coarse = model != nullptr ? model->coarsened(errorDb) : nullptr;
        if (!coarse) {
            break;
        }
        if (truths.empty()) {
            truths = inTargets();
        }
        design.setup.paths = coarse;
        if (std::ranges::equal(inTargets(), truths, isClose)) {
            return design;
        }
        design.setup.paths = exact;
    }
    return design;
}

std::vector<Complex> channelResponses(const Filters& filters, double frequency) {
    const Complex advance = std::polar(1.0, 2 * pi * frequency / filters.sampleRate * leadOf(filters));
    std::vector<Complex> weights;
    weights.reserve(filters.channels.size());
    for (const ChannelFilter& filter : filters.channels) {
        weights.push_back(advance * responseAt(filter, frequency, filters.sampleRate));
    }
    return weights;
}

BandResponse bandResponse(const Design& design) {
    const Filters& filters = *design.filters;
    const Signal& signal = design.setup.scene.signal;
    const Bins bins =
        binsOver(*bandOf(signal), filters.sampleRate, secondsOfResponse(design) * filters.sampleRate);
    BandResponse response{bins.grid(filters.sampleRate), energyShares(signal, filters, bins)};
    const std::size_t channels = filters.channels.size();
    response.weights.resize(bins.count * channels);
    for (std::size_t channel = 0; channel < channels; ++channel) {
        ChannelFilter filter = filters.channels[channel];
        filter.delay -= leadOf(filters);
        const bool isGain = filter.delay == 0 && filter.taps.size() == 1;
        const std::vector<Complex> weights = isGain
                                                 ? std::vector<Complex>(bins.count, filter.taps.front())
                                                 : responseAtBins(filter, bins.size, bins.first, bins.count);
        for (int bin = 0; bin < bins.count; ++bin) {
            response.weights[bin * channels + channel] = weights[bin];
        }
    }
    return response;
}

double bandResidualPower(const Design& design, const BandResponse& response, const Probe& probe) {
    const BandEnergy energy = energiesInBand(design, response, {&probe, 1}, {}).front();
    return energy.masked / energy.unmasked;
}

WorstResidual worstBandResidual(const Design& design, const Job& job) {
    const Probe middle = firstTargetProbe(design.setup);
    if (isSilentOverBand(design)) {
        return {.db = floorDb, .where = middle, .selfMasking = true};
    }
    if (hasSilentMaskers(design)) {
        return {.db = 0, .where = middle};
    }
    const BandResponse response = bandResponse(design);
    const Design scored = withPathsForSums(design, response, job);
    const Peak peak = highestOverTargets(
        design.setup, [&](const Zone& zone) { return worstInBand(scored, response, zone, job); }, job);
    return {.db = toDb(peak.value), .where = peak.where};
}

std::vector<ResidualAtFrequency> residualSpectrum(const Design& design, int count, const Job& job) {
    const auto worstDb = [](const Design& of, const Tone& tone, const Job& step) {
        return worstResidual(of, tone, step).db;
    };
    return spectrumBy(worstDb, design, count, job);
}

std::vector<ResidualAtFrequency> meanResidualSpectrum(const Design& design, int count, const Job& job) {
    return spectrumBy(meanResidualDb, design, count, job);
}

} // namespace hushfield
