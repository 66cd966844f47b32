#include <hushfield/analysis/kept_zones.h>

#include "design/filters/band_change.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

double toneChange(const Setup& setup, const Zone& zone, const Tone& tone, const Job& job) {
    const std::optional<Eigen::VectorXcd> weights = maskerWeightsOf(setup, tone.weights);
    if (tone.selfMasking || !weights) {
        return 0;
    }
    if (zone.hasEchoes()) {
        return changeRows(setup, zone, tone.frequency, job).lazyProduct(*weights).norm();
    }
    const auto peaks = ZoneField(setup, zone, tone.frequency, job).peaks(*weights, peakTolerance, job);
    return peaks.empty() ? 0 : peaks.front().value;
}

double filteredChange(const Setup& setup, const Zone& zone, const BandResponse& response, const Job& job) {
    const FrequencyGrid& grid = response.grid;
    const Eigen::MatrixXd heard = changeWindows(setup.scene.signal, grid) *
                                  Eigen::VectorXd::Map(response.shares.data(), grid.count).asDiagonal();
    const auto weights =
        Eigen::MatrixXcd::Map(response.weights.data(), std::ssize(setup.channels), grid.count);
    return std::sqrt(
        bandChanges(setup, zone, grid, heard, weights.bottomRows(setup.maskerCount()), job).maxCoeff());
}

/// From the surface of a kept zone to that of the nearest target. Nothing for microphones.
std::optional<double> gapToTargets(const Setup& setup, const Zone& zone) {
    std::optional<double> nearest;
    for (const Zone& target : zone.isBall() ? targetZones(setup) : std::vector<Zone>{}) {
        const double gap =
            distance(zone.ball().center, target.ball().center) - zone.ball().radius - target.ball().radius;
        nearest = std::min(gap, nearest.value_or(gap));
    }
    return nearest;
}

std::optional<Problem> conflictWithTargets(const Solution& solution, const Job& job) {
    // A target above the first is hardly quiet, and a cost below the second is not why.
    constexpr double quietDb = -10;
    constexpr double blamedDb = 6;
    const Setup& setup = solution.setup;
    const double leftDb = leadingResidualDb(solution);
    const double costDb = leftDb > quietDb ? keptZonesCostDb(solution, job).value_or(0) : 0;
    if (costDb < blamedDb) {
        return std::nullopt;
    }
    const std::vector<Zone> zones = keptZones(setup);
    const Zone& nearest =
        *std::ranges::min_element(zones, {}, [&](const Zone& zone) { return gapToTargets(setup, zone); });
    const std::optional<double> gap = gapToTargets(setup, nearest);
    const double wavelength = setup.speed / leadingFrequency(setup.scene.signal);
    const std::string cause =
        gap && *gap < wavelength / 2
            ? "is too close to a target for both to hold"
            : "cannot hold together with a quiet target, as it is too close or the maskers are too few";
    return Problem{nearest.ball().field,
                   cause + ": with the limit " + formatFixed(leftDb, 1) +
                       " dB is left in the target, and without it " + formatFixed(leftDb - costDb, 1) +
                       " dB. Move the zones apart, add maskers, or raise design.maxChangeDb."};
}

} // namespace

std::vector<double> keptChangesDb(const Design& design, const Job& job) {
    const Setup& setup = design.setup;
    const std::vector<Zone> zones = keptZones(setup);
    std::vector<double> changes(zones.size(), floorDb);
    if (zones.empty() || setup.maskerCount() == 0) {
        return changes;
    }
    const BandResponse response = design.filters ? bandResponse(design) : BandResponse{};
    for (std::size_t i = 0; i < zones.size(); ++i) {
        double change = design.filters ? filteredChange(setup, zones[i], response, job) : 0;
        for (const Tone& tone : design.tones) {
            change = std::max(change, toneChange(setup, zones[i], tone, job));
        }
        changes[i] = toDb(change);
    }
    return changes;
}

std::string describeKeptChange(double changeDb) {
    const double share = fromDb(changeDb);
    const auto roundedUp = [](double db) {
        return db < 3 ? formatFixed(std::max(0.1, std::ceil(10 * db) / 10), 1)
                      : formatFixed(std::ceil(db), 0);
    };
    // The maskers can take more away than they can add, and from here on nearly all.
    constexpr double cancellingShare = 0.9;
    return share < cancellingShare ? "within " + roundedUp(-toDb(1 - share)) + " dB"
                                   : "off by +" + roundedUp(toDb(1 + share)) + " dB or lost";
}

std::optional<double> keptZonesCostDb(const Solution& solution, const Job& job) {
    Scene unkept = solution.setup.scene;
    if (solution.keptChangeDb.empty() || !isOptimizing(unkept.design.method)) {
        return std::nullopt;
    }
    unkept.keep.clear();
    if (std::optional<Measurement>& measurement = unkept.measurement) {
        // Or the kept microphones would be silenced too.
        measurement->microphones.clear();
        for (const Probe& probe : designMicrophones(*solution.setup.scene.measurement)) {
            measurement->microphones.push_back(probe.microphone + 1);
        }
        measurement->keep.clear();
    }
    return std::max(0.0,
                    leadingResidualDb(solution) - leadingResidualDb(solve(unkept, solution.sampleRate, job)));
}

std::vector<Problem> keptZoneWarnings(const Solution& solution, const Job& job) {
    const DesignSettings& settings = solution.setup.scene.design;
    const std::string remedy =
        isOptimizing(settings.method)
            ? "Use more taps, or lower design.maxChangeDb by the difference."
            : "The method \"" + methodName(settings.method) +
                  "\" takes no account of kept zones: use \"least-squares\", \"robust\" or \"minimax\".";
    std::vector<Problem> warnings;
    for (std::size_t i = 0; const Zone& zone : keptZones(solution.setup)) {
        if (const double changeDb = solution.keptChangeDb.at(i++); changeDb > settings.maxChangeDb + 0.05) {
            warnings.push_back({zone.ball().field, "gets the maskers at " + formatFixed(changeDb, 1) +
                                                       " dB relative to the source, above the limit of " +
                                                       formatNumber(settings.maxChangeDb) + " dB. " +
                                                       remedy});
        }
    }
    if (const std::optional<Problem> conflict = conflictWithTargets(solution, job)) {
        warnings.push_back(*conflict);
    }
    return warnings;
}

} // namespace hushfield
