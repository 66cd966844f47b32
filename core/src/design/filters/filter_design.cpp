#include <hushfield/design/filter_design.h>

#include "design/fields/zone_field.h"
#include "design/filters/filter_fit.h"
#include "design/filters/fir.h"
#include "design/filters/shaping_filter.h"

#include <hushfield/design/shell.h>
#include <hushfield/scene/validate.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

using Drives = std::vector<GainAndDelay>;

Complex weightOfDrive(GainAndDelay drive, double frequency) {
    return drive.gain * std::polar(1.0, -2 * pi * frequency * drive.delay);
}

/// The candidate with the least energy in the band at its worst probe.
Drives bestOverBand(const Setup& setup, const std::vector<Drives>& candidates, const Job& job) {
    constexpr int frequencies = 24; // two delays leave a residual that is smooth in frequency
    const Band band = *bandOf(setup.scene.signal);
    std::vector<Probe> probes;
    for (const Zone& zone : targetZones(setup)) {
        const BallGrid grid = zone.grid(band.high);
        probes.insert(probes.end(), grid.probes().begin(), grid.probes().end());
    }
    Eigen::MatrixXd energies = Eigen::MatrixXd::Zero(std::ssize(probes), std::ssize(candidates));
    for (int i = 0; i < frequencies; ++i) {
        const double frequency = std::lerp(band.low, band.high, (i + 0.5) / frequencies);
        const double strength = setup.source->strength(wavenumber(frequency, setup.speed));
        const ProbeFields fields = relativeToSource(fieldsAt(setup, frequency, probes, job), 1e-100);
        for (int candidate = 0; candidate < energies.cols(); ++candidate) {
            Eigen::VectorXcd total = fields.source;
            for (int masker = 0; masker < setup.maskerCount(); ++masker) {
                total += weightOfDrive(candidates[candidate][masker], frequency) * fields.maskers.col(masker);
            }
            energies.col(candidate) += strength * strength * total.cwiseAbs2();
        }
    }
    Eigen::Index best = 0;
    energies.colwise().maxCoeff().minCoeff(&best);
    return candidates[best];
}

/// The best change of phase grows in proportion to frequency, so for a band it is a change of delay.
Drives optimizedDelays(const Setup& setup, const Job& job) {
    Setup plain = inFreeField(setup);
    plain.scene.design.method = Method::twoPoint;
    std::vector<Drives> candidates{*closedFormDrives(plain)};
    const Band band = *bandOf(setup.scene.signal);
    // The best delays at four frequencies across the band are the candidates.
    for (const double part : {0.1, 0.4, 0.7, 1.0}) {
        const double frequency = std::lerp(band.low, band.high, part);
        const std::vector<Complex> weights = designTone(setup, frequency, job).maskerWeights;
        Drives drives = candidates.front();
        for (std::size_t masker = 0; masker < drives.size(); ++masker) {
            const Complex change = weights[masker] * std::conj(weightOfDrive(drives[masker], frequency));
            drives[masker].delay -= std::arg(change) / (2 * pi * frequency);
        }
        candidates.push_back(drives);
    }
    return bestOverBand(plain, candidates, job);
}

/// A shell radiates nothing where its diameter is a whole number of wavelengths.
std::optional<Problem> silenceOfShell(const Setup& setup) {
    const Band band = *bandOf(setup.scene.signal);
    const double radius = maskingShellRadius(setup.scene);
    const double lowest = setup.speed / (2 * radius);
    const double frequency = lowest * std::ceil(band.low / lowest);
    if (frequency > band.high) {
        return std::nullopt;
    }
    return Problem{"design.method",
                   "a \"shell\" of radius " + formatRounded(radius) + " m silences itself at " +
                       formatRounded(frequency) +
                       " Hz, inside the band, and masks little near there; keep design.radius "
                       "and source.clearance under " +
                       formatRounded(setup.speed / (2 * band.high)) +
                       " m, narrow the band, or use \"least-squares\""};
}

/// Nothing for the methods whose filters must be fitted.
std::optional<Drives> drivesOverBand(const Setup& setup, const Job& job) {
    const DesignSettings& settings = setup.scene.design;
    if (setup.maskerCount() == 0) {
        return Drives();
    }
    if (settings.method == Method::twoPointPhases) {
        return optimizedDelays(setup, job);
    }
    if (settings.method == Method::shell && !settings.count) {
        if (const std::optional<Problem> silence = silenceOfShell(setup)) {
            throw InputError(*silence);
        }
        return Drives{{.gain = -1}};
    }
    return closedFormDrives(setup);
}

ChannelFilter filterOfDrive(GainAndDelay drive, Band band, double sampleRate) {
    const int whole = wholeSamples(drive.delay, sampleRate);
    ChannelFilter filter = fractionalDelay(drive.delay * sampleRate - whole, band.high / sampleRate);
    filter.delay += whole;
    return scaledAndDelayed(filter, drive.gain, 0);
}

std::vector<Problem> warningsOverBand(const Setup& setup, const Job& job) {
    const Scene& scene = setup.scene;
    std::vector<Problem> warnings;
    if (!isOptimizing(scene.design.method)) {
        warnings = designTone(setup, leadingFrequency(scene.signal), job).warnings;
    }
    if (scene.design.method == Method::shell) {
        if (const std::optional<Problem> silence = silenceOfShell(setup)) {
            warnings.push_back(*silence);
        }
    }
    const Band band = *bandOf(scene.signal);
    if (band.high - band.low < 2 * edgeWidth(band)) {
        warnings.push_back(
            {"signal.band", "a band under " + formatRounded(2 * edgeWidth(band)) +
                                " Hz wide spills a few hertz past its edges; widen it, or play "
                                "a tone"});
    }
    return warnings;
}

/// Delays all channels alike, until the earliest leaves leastFilterDelay even with its wiring.
void makeCausal(Filters& filters, const Setup& setup) {
    // In steps, so that the host's latency does not change with every small move of a loudspeaker.
    constexpr int step = 128;
    int lead = 0;
    for (std::size_t i = 0; i < filters.channels.size(); ++i) {
        const int wiring = wholeSamples(std::min(0.0, setup.channels[i].wiring.delay), filters.sampleRate);
        lead = std::max(lead, -filters.channels[i].delay - wiring);
    }
    lead = (lead + step - 1) / step * step + leastFilterDelay;
    for (ChannelFilter& filter : filters.channels) {
        filter.delay += lead;
    }
    filters.latencySamples = lead + static_cast<int>(filters.shaping.size() / 2);
}

} // namespace

Filters designFilters(const Setup& setup, double sampleRate, const Job& job) {
    const std::optional<Band> band = bandOf(setup.scene.signal);
    if (!band) {
        throw InputError("signal.type", "tones need no filters; use \"noise\" or \"input\"");
    }
    validateSampleRate(setup.scene, sampleRate);
    Filters filters{.sampleRate = sampleRate,
                    .shaping = shapingFilter(setup, sampleRate),
                    .warnings = warningsOverBand(setup, job.part(0, 0))};
    for (const double share : setup.source->shares) {
        filters.channels.push_back({.taps = {share}});
    }
    if (const std::optional<Drives> drives = drivesOverBand(setup, job.part(0, 0))) {
        for (const GainAndDelay drive : *drives) {
            filters.channels.push_back(filterOfDrive(drive, *band, sampleRate));
        }
    } else {
        const FittedFilters fitted = fitFilters(setup, filters, job);
        filters.channels.insert(filters.channels.end(), fitted.maskers.begin(), fitted.maskers.end());
        filters.regularization = fitted.regularization;
        filters.lowerBoundDb = fitted.lowerBoundDb;
        if (fitted.givenUpAt) {
            filters.warnings.push_back(
                {"signal.band", "reaches above what these maskers can cancel, so they are silent from " +
                                    formatRounded(std::max(*fitted.givenUpAt, band->low), 2) +
                                    " Hz up; lower its top, or use a smaller zone"});
        }
        if (fitted.reachedDb > -6) {
            filters.warnings.push_back(
                {"signal.band",
                 "these maskers take less than 6 dB off this band; lower its top, use a smaller zone "
                 "or more taps, raise design.maxGain, or put maskers near the line from the source to the "
                 "zone"});
        }
    }
    makeCausal(filters, setup);
    return filters;
}

} // namespace hushfield
