#include <hushfield/analysis/curves.h>

#include "acoustics/environment.h"
#include "analysis/field_survey.h"
#include "analysis/redesign.h"
#include "analysis/tone_field.h"
#include "design/fields/tuning.h"

#include <hushfield/analysis/band_residual.h>
#include <hushfield/analysis/mean_residual.h>
#include <hushfield/analysis/residual.h>
#include <hushfield/support/random.h>

namespace hushfield {

namespace {

const char* const silentSourceTitle = "The source is self-masking, so it leaves no residual";

std::string modelNoteOf(const Setup& setup) {
    return ", " + setup.paths->environment().basis();
}

/// Both ways along the line from the source, both ways across it, then all round.
std::vector<Vec3> directionsFrom(Vec3 source, Vec3 center) {
    constexpr int allRound = 252;
    const Vec3 along = center == source ? Vec3{1, 0, 0} : normalized(center - source);
    const Vec3 across = normalized(cross(std::abs(along.z) < 0.9 ? Vec3{0, 0, 1} : Vec3{1, 0, 0}, along));
    std::vector<Vec3> directions{along, -1 * along, across, -1 * across};
    for (int i = 0; i < allRound; ++i) {
        directions.push_back(fibonacciDirection(i, allRound));
    }
    return directions;
}

/// Keeps 120 dB in view, so that a perfect null does not flatten the rest.
void limitDepth(Chart& chart) {
    double top = floorDb;
    double bottom = -floorDb;
    for (const Curve& curve : chart.curves) {
        for (const double db : curve.y) {
            top = std::max(top, db);
            bottom = std::min(bottom, db);
        }
    }
    if (top - bottom > 120) {
        chart.y.low = 10 * std::ceil(top / 10) - 120;
    }
}

/// Nothing where the method has no design, or the source is silent.
std::optional<double> redesignedResidual(const Design& design, double frequency, const Job& job) {
    const std::optional<Tone> tone = redesignedTone(design.setup, frequency, job.part(0, 0.7));
    if (!tone) {
        return std::nullopt;
    }
    const Job scoring = job.part(0.7, 1);
    return leadsWithMean(design.setup) ? meanResidualDb(design, *tone, scoring)
                                       : worstResidual(design, *tone, scoring).db;
}

Curve redesignedCurve(const Design& design, const Job& job) {
    const auto [lowest, highest] = std::ranges::minmax(design.tones, {}, &Tone::frequency);
    const double low = lowest.frequency / 4;
    const double high =
        std::max(highest.frequency, std::min(4 * highest.frequency, 0.45 * design.sampleRate));
    const int count = tuningFor(*design.setup.paths).curveFrequencies;
    Curve curve{"Designed at each frequency"};
    for (int i = 0; i < count; ++i) {
        const double frequency = low * std::pow(high / low, i / (count - 1.0));
        if (const auto db =
                redesignedResidual(design, frequency, job.part(1.0 * i / count, (i + 1.0) / count))) {
            curve.x.push_back(frequency);
            curve.y.push_back(*db);
        }
    }
    return curve;
}

} // namespace

Chart residualAgainstDistance(const Design& design, int target, const Job& job) {
    const Setup& setup = design.setup;
    Chart chart{.x = {"Distance from the target's centre (m)", false, 0}, .y = {"Residual (dB)"}};
    if (setup.scene.measurement || isSilent(design)) {
        chart.title =
            isSilent(design) ? silentSourceTitle : "A measured scene is known only at its microphones";
        return chart;
    }
    constexpr std::size_t steps = 60;
    const ZoneBall ball = ballsOf(setup.scene).at(target);
    const double reach = ball.radius > 0 ? 2 * ball.radius : targetWindow(setup, target).width / 2;
    const std::vector<Vec3> directions = directionsFrom(setup.scene.source.position, ball.center);
    const auto radiusAt = [&](std::size_t step) { return reach * static_cast<double>(step + 1) / steps; };
    const SurveyPoints points{steps * directions.size(), [&](std::size_t i) {
                                  return ball.center +
                                         radiusAt(i / directions.size()) * directions[i % directions.size()];
                              }};
    const std::vector<float> db = surveyDecibels(design, points, MapQuantity::residual, true, job);
    const auto worstOf = [&](const char* label, std::size_t first, std::size_t count) {
        Curve curve{label};
        for (std::size_t step = 0; step < steps; ++step) {
            curve.x.push_back(radiusAt(step));
            curve.y.push_back(
                std::ranges::max(std::span(db).subspan(step * directions.size() + first, count)));
        }
        return curve;
    };
    chart.title = "Predicted residual" + modelNoteOf(setup);
    chart.curves = {worstOf("Worst direction", 0, directions.size()), worstOf("Along", 0, 2),
                    worstOf("Across", 2, 2)};
    if (ball.radius > 0) {
        chart.marks = {{"Edge", ball.radius}};
    }
    limitDepth(chart);
    return chart;
}

Chart pressureAgainstTime(const Design& design, const Probe& probe, const Job& job) {
    const std::vector<Tone> tones = tonesOf(design);
    const auto [lowest, highest] = std::ranges::minmax(tones, {}, &Tone::frequency);
    constexpr int steps = 800;
    // Four periods of the lowest tone, unless that leaves the highest under 16 points a period.
    const double duration = std::min(4 / lowest.frequency, steps / (16 * highest.frequency));
    Curve unmasked{"Unmasked", {}, std::vector<double>(steps + 1)};
    for (int i = 0; i <= steps; ++i) {
        unmasked.x.push_back(1000 * duration * i / steps);
    }
    Curve masked{"Masked", unmasked.x, unmasked.y};
    Random random(1);
    for (const Tone& tone : tones) {
        job.check();
        const Probed<Complex> heard = ToneField(design.setup, tone).at(probe);
        const Complex amplitude =
            tone.amplitude * std::polar(1.0, design.filters ? random.uniform(0, 2 * pi) : 0);
        for (int i = 0; i <= steps; ++i) {
            const Complex turn = amplitude * std::polar(1.0, 2 * pi * tone.frequency * duration * i / steps);
            unmasked.y[i] += (heard.source * turn).imag();
            masked.y[i] += (heard.total * turn).imag();
        }
    }
    // What is left of a self-masking source is rounding, which the axis would magnify.
    ChartAxis pressure{"Pressure (relative)"};
    const auto largest = [](const Curve& curve) {
        return std::abs(std::ranges::max(curve.y, {}, [](double y) { return std::abs(y); }));
    };
    if (isSilent(design) && std::max(largest(unmasked), largest(masked)) < 1e-9) {
        unmasked.y = masked.y = std::vector<double>(steps + 1);
        pressure.low = -1;
        pressure.high = 1;
    }
    return {.title = (design.filters ? "Simulated noise" : "Predicted pressure") + modelNoteOf(design.setup),
            .x = {"Time (ms)"},
            .y = pressure,
            .curves = {unmasked, masked}};
}

Chart residualAgainstFrequency(const Design& design, const Job& job) {
    const bool byMean = leadsWithMean(design.setup);
    Chart chart{.title = (byMean ? "Predicted mean residual" : "Predicted worst residual") +
                         modelNoteOf(design.setup),
                .x = {"Frequency (Hz)", true},
                .y = {"Residual (dB)"}};
    if (design.setup.scene.measurement) {
        chart.title = "Mean residual at the fitted microphones, from measured responses";
    }
    Curve curve{"Filters"};
    if (!design.filters) {
        curve = redesignedCurve(design, job);
        for (const Tone& tone : design.tones) {
            chart.marks.push_back({chart.marks.empty() ? "Signal" : "", tone.frequency});
        }
    } else if (!isSilent(design)) {
        for (const auto& [frequency, db] :
             (byMean ? meanResidualSpectrum : residualSpectrum)(design, 48, job)) {
            curve.x.push_back(frequency);
            curve.y.push_back(db);
        }
    }
    if (curve.x.empty()) {
        chart.title = silentSourceTitle;
        return chart;
    }
    chart.curves = {curve};
    limitDepth(chart);
    return chart;
}

} // namespace hushfield
