#include <hushfield/design/tone_design.h>

#include "acoustics/environment.h"
#include "design/closed_forms/closed_forms.h"
#include "design/placement/placement.h"
#include "design/solvers/least_squares.h"
#include "design/solvers/minimax.h"
#include "design/solvers/robust.h"

#include <hushfield/design/shell.h>
#include <hushfield/support/text.h>

namespace hushfield {
namespace {

/// The fixed loudspeakers, if the design takes any.
std::vector<Masker> fixedMaskers(const Scene& scene) {
    if (!scene.measurement) {
        return usesFixedMaskers(scene) ? scene.maskers : std::vector<Masker>{};
    }
    if (scene.design.count && isOptimizing(scene.design.method)) {
        throw InputError("design.count", "with a count the design would place maskers of its own, which were "
                                         "not measured. Remove the count or the measurement.");
    }
    std::vector<Masker> maskers = scene.maskers;
    maskers.resize(scene.measurement->responses.size() - 1);
    return maskers;
}

std::vector<Complex> listOf(const Eigen::VectorXcd& weights) {
    return {weights.begin(), weights.end()};
}

/// Only reflections, or a source of several points, can have nodes. With reflections the mean residual leads,
/// so they matter only to one who asked for the least worst point.
std::vector<Problem> nodeWarnings(const Setup& setup, double frequency, const Job& job) {
    const bool echoes = setup.paths->environment().hasEchoes();
    const bool matter = echoes ? setup.scene.design.method == Method::minimax : setup.sourceCount() > 1;
    if (bandOf(setup.scene.signal) || setup.maskerCount() == 0 || !matter) {
        return {};
    }
    const std::string advice =
        echoes ? "Judge it by the mean residual, which \"least-squares\" and \"robust\" make lower."
               : "Make the target smaller, or use \"least-squares\" and judge it by the map.";
    std::vector<Problem> warnings;
    for (const Zone& zone : targetZones(setup)) {
        if (ZoneField(setup, zone, frequency, job).holdsNode()) {
            warnings.push_back(
                {zone.ball().field,
                 "holds a node of the source, so the worst ratio there says little. " + advice});
        }
    }
    return warnings;
}

std::vector<Problem> minimaxWarnings(const Setup& setup, double frequency, const MinimaxFit& fit) {
    const std::string where = "at " + formatRounded(frequency, 6) + " Hz ";
    if (toDb(fit.lowerBound) > -0.1 && keptZones(setup).empty()) {
        return {{"design.method",
                 where + "no weights within design.maxGain make the worst point quieter. Raise that limit, "
                         "use a smaller zone, or put more maskers near the line from the source to it."}};
    }
    if (setup.scene.measurement) {
        return {{"design.method", "minimax fits the design microphones and nothing between them. "
                                  "Use \"least-squares\", which is regularised to do well there too."}};
    }
    // Far below what 32-bit samples hold, rounding keeps the bounds apart and nobody need care.
    const double gapDb = toDb(fit.worst) - toDb(fit.lowerBound);
    if (gapDb > 0.1 && toDb(fit.worst) > -200) {
        return {{"design.method", where + "minimax stopped " + formatFixed(gapDb, 1) +
                                      " dB above its lower bound, so better weights may exist. To make the "
                                      "problem easier, use smaller targets or lower design.maxGain."}};
    }
    return {};
}

ToneDesign minimaxTone(const Setup& setup, double frequency, const Job& job) {
    KeptLimits kept(setup, frequency, job);
    const MinimaxFit fit =
        fitMinimax(targetFields(setup, frequency, job), setup.scene.design.maxGain, kept, job);
    return {.maskerWeights = listOf(fit.weights),
            .lowerBoundDb = toDb(fit.lowerBound),
            .warnings = minimaxWarnings(setup, frequency, fit)};
}

ToneDesign leastSquaresTone(const Setup& setup, double frequency, const Job& job) {
    const LeastSquaresFit fit = fitLeastSquares(setup, frequency, job);
    return {.maskerWeights = listOf(fit.weights), .regularization = fit.regularization};
}

ToneDesign robustTone(const Setup& setup, double frequency, const Job& job) {
    const std::optional<double> regularization = regularizationFor(setup, frequency);
    return {.maskerWeights = listOf(robustWeights(setup, frequency, regularization.value_or(0), job)),
            .regularization = regularization};
}

/// The paper's designs fix their own amplitudes.
ToneDesign paperTone(const Setup& setup, std::vector<Complex> weights) {
    ToneDesign tone{.maskerWeights = std::move(weights)};
    for (const Complex weight : tone.maskerWeights) {
        if (std::abs(weight) > setup.scene.design.maxGain * (1 + 1e-12)) {
            tone.warnings.push_back(
                {"design.maxGain",
                 "the closed form needs a weight of " + formatRounded(std::abs(weight)) +
                     ", which is above the limit. Raise the limit, or use \"minimax\", which keeps to it."});
        }
    }
    return tone;
}

ToneDesign toneByMethod(const Setup& setup, double frequency, const Job& job) {
    switch (setup.scene.design.method) {
    case Method::twoPointPhases:
        return paperTone(setup, optimalPhaseWeights(setup, frequency, job));
    case Method::shell:
        return designShellTone(setup, frequency, job);
    case Method::minimax:
        return minimaxTone(setup, frequency, job);
    case Method::leastSquares:
        return leastSquaresTone(setup, frequency, job);
    case Method::robust:
        return robustTone(setup, frequency, job);
    default:
        return paperTone(setup, closedFormWeights(setup, frequency));
    }
}

} // namespace

Setup arrange(const Scene& scene, const Job& job) {
    const Method method = scene.design.method;
    std::vector<Masker> maskers = isOnAxis(method) ? onAxisMaskers(scene) : fixedMaskers(scene);
    auto source = modelSource(scene.source, job.part(0, 0.2));
    if (method == Method::shell) {
        return arrangeShell(scene, std::move(source), job.part(0.2, 1));
    }
    if (isOptimizing(method) && scene.design.count) {
        maskers = placeMaskers(scene, source, job.part(0.2, 0.95));
    }
    return makeSetup(scene, std::move(source), maskers, job.part(0.95, 1));
}

ToneDesign designTone(const Setup& setup, double frequency, const Job& job) {
    job.check();
    ToneDesign tone = toneByMethod(setup, frequency, job);
    const std::vector<Problem> nodes = nodeWarnings(setup, frequency, job);
    tone.warnings.insert(tone.warnings.begin(), nodes.begin(), nodes.end());
    return tone;
}

} // namespace hushfield
