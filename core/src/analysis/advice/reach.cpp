#include <hushfield/analysis/reach.h>

#include "acoustics/environment.h"
#include "analysis/redesign.h"
#include "analysis/zone_energy.h"
#include "design/fields/tolerance_model.h"
#include "design/fields/zone_field.h"
#include "design/solvers/least_squares.h"

#include <hushfield/analysis/audibility.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

constexpr Band audibleBand{20, 20000};

Band bandToCover(const Design& design) {
    Band band = audibleBand;
    if (const auto& measurement = design.setup.scene.measurement) {
        for (const Response& response : measurement->responses) {
            band.high = std::min(band.high, 0.45 * response.clip->sampleRate);
        }
        band.low = std::min(band.low, band.high / 2);
    }
    return band;
}

std::optional<ReachPoint> pointOf(const Setup& setup, Tone tone, const Job& job) {
    tone.amplitude = 1;
    const Design one{.setup = setup, .tones = {tone}};
    const MeanForecast forecast = forecastMean(one, job);
    const std::optional<MicrophoneScores> scores = scoreMicrophones(one, job);
    const std::optional<double> expectedDb = expectedForListenerDb(forecast, scores);
    if (!expectedDb || forecast.spectrum.empty()) {
        return std::nullopt;
    }
    const EnergyAtFrequency& energy = forecast.spectrum.front();
    const double idealDb = powerToDb(energyRatio(energy.ideal, energy.unmasked));
    return ReachPoint{tone.frequency, scores ? scores->betweenDb.value_or(0) : idealDb, *expectedDb};
}

std::optional<ReachPoint> reachAt(const Setup& setup, double frequency, const Job& job) {
    const std::optional<Tone> tone = redesignedTone(setup, frequency, job);
    return tone ? pointOf(setup, *tone, job) : std::nullopt;
}

/// True if a rig in a room has passed its limit, and a target is more than a wavelength wide at the next
/// `frequency`. It gets no better further up, where each design would take seconds.
bool isOutOfReach(const Setup& setup, const ReachPoint& last, double frequency) {
    const auto isWide = [&](const Target& ball) { return 2 * ball.radius > setup.speed / frequency; };
    return setup.paths->model() == PathModel::room && last.expectedDb > usableDb &&
           std::ranges::any_of(setup.scene.targets, isWide);
}

/// In octaves. A room's points are costly, and far from the limit they say little.
double stepAfter(const Setup& setup, const std::vector<ReachPoint>& points, bool isRough) {
    if (setup.paths->model() != PathModel::room) {
        return 1.0 / 3;
    }
    const double lastDb = points.empty() ? usableDb : points.back().expectedDb;
    return lastDb < 3 * usableDb || (isRough && lastDb > usableDb / 2) ? 1 : 0.5;
}

/// All optimisers fail alike there, so least squares on a sample of the targets stands in for them.
std::optional<Eigen::VectorXcd> roughWeights(const Setup& setup, double frequency, const Job& job) {
    if (!isOptimizing(setup.scene.design.method)) {
        const std::optional<Tone> tone = redesignedTone(setup, frequency, job);
        return tone ? maskerWeightsOf(setup, tone->weights) : std::nullopt;
    }
    const std::vector<Zone> zones = targetZones(setup);
    const int probesEach = 16 + 16 * setup.maskerCount() / static_cast<int>(zones.size());
    std::vector<ProbeFields> targets;
    targets.reserve(zones.size());
    for (const Zone& zone : zones) {
        targets.push_back(fieldsAt(setup, frequency, zone.fill(frequency, probesEach), job));
    }
    std::vector<Eigen::MatrixXcd> changes;
    for (const Zone& zone : keptZones(setup)) {
        changes.emplace_back(changeRows(setup, zone, frequency, job, probesEach) /
                             fromDb(setup.scene.design.maxChangeDb));
    }
    KeptLimits kept(changes);
    return fitLeastSquares(energyRows(targets), std::nullopt, setup.scene.design.maxGain, kept, job).weights;
}

/// Out of reach: from another sample of each target, with the errors' moments in place of trials.
std::optional<ReachPoint> roughReachAt(const Setup& setup, double frequency, const Job& job) {
    constexpr int roughProbes = 96;
    const std::optional<Eigen::VectorXcd> weights = roughWeights(setup, frequency, job);
    if (!weights) {
        return std::nullopt;
    }
    const ToleranceModel model(setup);
    const PathError error = model.pathError(wavenumber(frequency, setup.speed));
    ReachPoint point{frequency, floorDb, floorDb};
    for (const Zone& zone : targetZones(setup)) {
        const std::vector<Probe> probes = zone.volumeProbes(roughProbes);
        const ProbeFields ideal = fieldsAt(setup, frequency, probes, job);
        // A drift of the air does as much harm one way as the other.
        const ProbeFields drifted =
            fieldsAt(setup, model.speedQuadrature({frequency, 0, 1}).front().first, probes, job);
        const BandEnergy expected{drifted.totals(error.coherence * *weights).squaredNorm() +
                                      error.variance *
                                          (drifted.maskers.cwiseAbs2() * weights->cwiseAbs2()).sum(),
                                  drifted.source.squaredNorm()};
        const double idealRatio =
            energyRatio(ideal.totals(*weights).squaredNorm(), ideal.source.squaredNorm());
        point.idealDb = std::max(point.idealDb, powerToDb(idealRatio));
        point.expectedDb =
            std::max(point.expectedDb, powerToDb(energyRatio(expected.masked, expected.unmasked)));
    }
    return point;
}

/// For targets many wavelengths wide, with paths that sum the images at each probe: for few probes that is
/// quicker than expanding the field of a whole ball.
Setup withPathsForFewProbes(Setup setup, double frequency, const Job& job) {
    constexpr double widestExpandedPhase = 10;
    const double radius = std::ranges::max(setup.scene.targets, {}, &Target::radius).radius;
    if (wavenumber(frequency, setup.speed) * radius > widestExpandedPhase) {
        Scene bare = setup.scene;
        bare.targets.clear();
        bare.keep.clear();
        setup.paths = makePaths(bare, setup.channels, job);
    }
    return setup;
}

std::vector<ReachPoint> surveyBand(const Setup& setup, Band band, const Job& job) {
    const double octaves = std::log2(band.high / band.low);
    bool isRough = false;
    std::vector<ReachPoint> points;
    for (double done = 0;; done += stepAfter(setup, points, isRough)) {
        const bool isLast = done > octaves - 0.15;
        const double frequency = isLast ? band.high : band.low * std::exp2(done);
        const double share = std::min(1.0, done / octaves);
        const Job part = job.part(share, share);
        isRough = isRough || (!points.empty() && isOutOfReach(setup, points.back(), frequency));
        if (const auto point =
                isRough ? roughReachAt(withPathsForFewProbes(setup, frequency, part), frequency, part)
                        : reachAt(setup, frequency, part)) {
            points.push_back(*point);
        }
        if (isLast) {
            return points;
        }
    }
}

/// Halves the steps near the limit, where a room's ups and downs could hide between them.
void refineNearLimit(std::vector<ReachPoint>& points, const Setup& setup, const Job& job) {
    constexpr double nearDb = 3;
    std::vector<ReachPoint> finer;
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (i > 0) {
            const auto [better, worse] = std::minmax(points[i - 1].expectedDb, points[i].expectedDb);
            const double middle = std::sqrt(points[i - 1].frequency * points[i].frequency);
            if (better <= usableDb && worse > usableDb - nearDb) {
                if (const auto point = reachAt(setup, middle, job)) {
                    finer.push_back(*point);
                }
            }
        }
        finer.push_back(points[i]);
    }
    points = std::move(finer);
}

/// The design's own tones, so that the plot agrees with the headline there.
void addOwnTones(std::vector<ReachPoint>& points, const Design& design, Band band, const Job& job) {
    for (const Tone& tone : design.tones) {
        const bool isCovered = tone.frequency >= band.low && tone.frequency <= band.high && !tone.selfMasking;
        if (const auto point = isCovered ? pointOf(design.setup, tone, job) : std::nullopt) {
            std::erase_if(points, [&](const ReachPoint& other) { return other.frequency == tone.frequency; });
            points.insert(std::ranges::upper_bound(points, tone.frequency, {}, &ReachPoint::frequency),
                          *point);
        }
    }
}

/// With echoes the curve is too rough to interpolate, so the band ends at points that were solved.
std::optional<Band> widestUsableBand(const std::vector<ReachPoint>& points, bool interpolates) {
    const auto crossing = [&](std::size_t inside, std::size_t outside) {
        const ReachPoint& in = points[inside];
        const ReachPoint& out = points[outside];
        const double share = interpolates ? (usableDb - in.expectedDb) / (out.expectedDb - in.expectedDb) : 0;
        return in.frequency * std::pow(out.frequency / in.frequency, share);
    };
    const auto isUsable = [&](std::size_t i) {
        return i < points.size() && points[i].expectedDb <= usableDb;
    };
    std::optional<Band> widest;
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (!isUsable(i)) {
            continue;
        }
        Band run{.low = i == 0 ? points[i].frequency : crossing(i, i - 1)};
        while (isUsable(i + 1)) {
            ++i;
        }
        run.high = i + 1 == points.size() ? points[i].frequency : crossing(i, i + 1);
        // Less than a third of an octave is a lucky tone, not a band.
        if (run.high / run.low > (widest ? widest->high / widest->low : 1.25)) {
            widest = run;
        }
    }
    return widest;
}

/// False with echoes, where a tone between two points may fare far worse than either.
bool isSmooth(const Reach& reach) {
    return reach.basis == environmentOf(PathModel::freeField).basis();
}

/// To two digits, which is all that the points resolve, and never outside the usable band.
std::string hertzText(double frequency, bool roundsUp) {
    const double unit = std::pow(10.0, std::floor(std::log10(frequency)) - 1);
    const double units = roundsUp ? std::ceil(frequency / unit - 1e-9) : std::floor(frequency / unit + 1e-9);
    return formatFixed(unit * units, 0) + " Hz";
}

} // namespace

Reach reachOf(const Design& design, const Job& job) {
    const Setup& setup = design.setup;
    Reach reach{.points = surveyBand(setup, bandToCover(design), job.part(0, 0.7)),
                .basis =
                    setup.scene.measurement ? "between the microphones" : setup.paths->environment().basis()};
    refineNearLimit(reach.points, setup, job.part(0.8, 0.8));
    refineNearLimit(reach.points, setup, job.part(0.9, 0.9));
    addOwnTones(reach.points, design, bandToCover(design), job.part(0.9, 0.9));
    reach.usable = widestUsableBand(reach.points, !setup.paths->environment().hasEchoes());
    if (setup.scene.measurement) {
        // A measurement needs the more places the higher it is to reach.
        Design atLimit = design;
        if (reach.usable) {
            atLimit.setup.scene.signal = ToneSignal{reach.usable->high};
        }
        const MicrophoneScores scores{.warnings = advisePlaces(atLimit.setup.scene).warnings,
                                      .betweenDb = reach.points.empty() ? std::nullopt : std::optional(0.0)};
        reach.doubt = doubtAboutMeasurement(design, scores);
    }
    job.report(1);
    return reach;
}

std::string describeReach(const Reach& reach) {
    if (reach.points.empty()) {
        return reach.doubt.empty() ? "The source is silent, so there is nothing to mask." : reach.doubt;
    }
    const std::string depth = formatFixed(-usableDb, 0) + " dB";
    std::string text = "Over no band can this rig be expected to give " + depth + '.';
    if (const std::optional<Band>& band = reach.usable) {
        const bool fromBottom = band->low <= reach.points.front().frequency;
        text = "Expect it at least " + depth + " quieter " +
               (fromBottom ? "" : "from " + hertzText(band->low, true) + ' ') + "up to " +
               hertzText(band->high, false) + '.';
        if (!isSmooth(reach)) {
            text += " A room can spoil a tone between those that were tried, so solve the one that you will "
                    "play.";
        }
    }
    return reach.doubt.empty() ? text : text + ' ' + reach.doubt;
}

Chart reachChart(const Reach& reach) {
    if (reach.points.empty()) {
        return {describeReach(reach)};
    }
    Chart chart{.title = "Predicted mean residual, " + reach.basis,
                .x = {"Frequency (Hz)", true},
                .y = {"Residual (dB)"},
                .curves = {{"With tolerances"}, {"Ideal"}, {formatFixed(-usableDb, 0) + " dB quieter"}}};
    for (const ReachPoint& point : reach.points) {
        const std::array values{point.expectedDb, point.idealDb, usableDb};
        for (std::size_t i = 0; i < values.size(); ++i) {
            chart.curves[i].x.push_back(point.frequency);
            chart.curves[i].y.push_back(values.at(i));
        }
    }
    chart.curves[0].dotted = chart.curves[1].dotted = !isSmooth(reach);
    // The ideal curve goes far deeper at the bottom of the band, and would flatten what matters.
    const double highestIdealDb = std::ranges::max(chart.curves[1].y);
    const double shownDb = std::min({usableDb, std::ranges::min(chart.curves[0].y), highestIdealDb - 10});
    chart.y.low = 10 * std::floor(std::max(shownDb, -70.0) / 10) - 10;
    if (highestIdealDb < chart.y.low) {
        chart.curves[1].label = "Ideal, below the plot";
    }
    if (reach.usable) {
        chart.marks = {{"Up to " + hertzText(reach.usable->high, false), reach.usable->high}};
    }
    return chart;
}

} // namespace hushfield
