#include <hushfield/analysis/band_residual.h>

#include "analysis/zone_energy.h"
#include "design/fields/zone_field.h"
#include "design/filters/fir.h"
#include "design/filters/shaping_filter.h"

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

BandEnergy energyInBand(const Design& design, const BandResponse& response, const Probe& probe) {
    const int sources = design.setup.sourceCount();
    const int maskers = design.setup.maskerCount();
    const Eigen::Map<const Eigen::MatrixXcd> weights(response.weights.data(), sources + maskers,
                                                     response.grid.count);
    Eigen::MatrixXcd paths(weights.rows(), weights.cols());
    design.setup.paths->spectrum(response.grid, probe, {paths.data(), response.weights.size()});
    double alone = 0;
    double masked = 0;
    double apart = 0;
    for (int bin = 0; bin < response.grid.count; ++bin) {
        const auto heard = paths.col(bin).cwiseProduct(weights.col(bin));
        const Complex source = heard.head(sources).sum();
        alone += response.shares[bin] * std::norm(source);
        masked += response.shares[bin] * std::norm(source + heard.tail(maskers).sum());
        apart += response.shares[bin] * heard.squaredNorm();
    }
    // With one floor for both, a place at which nothing is heard gives 0 dB.
    constexpr double faintest = 1e-200;
    return {std::max(masked + roundingPower(design, response.grid) * apart, faintest),
            std::max(alone, faintest)};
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
    const BandEnergy energy = energyInBand(design, response, probe);
    return energy.masked / energy.unmasked;
}

WorstResidual bandResidual(const ResidualMeasure& measure, const Design& design, const Job& job) {
    const Probe middle = firstTargetProbe(design.setup);
    if (isSilentOverBand(design)) {
        return {.db = floorDb, .where = middle, .selfMasking = true};
    }
    if (hasSilentMaskers(design)) {
        return {.db = 0, .where = middle};
    }
    const BandResponse response = bandResponse(design);
    const auto energyAt = [&](const Probe& probe) { return energyInBand(design, response, probe); };
    const Peak peak = highestOverTargets(
        design.setup, [&](const Zone& zone) { return measure.ofBand(design.setup, zone, energyAt, job); },
        job);
    return {.db = toDb(peak.value), .where = peak.where};
}

WorstResidual worstBandResidual(const Design& design, const Job& job) {
    return bandResidual(worstPoint(), design, job);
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
