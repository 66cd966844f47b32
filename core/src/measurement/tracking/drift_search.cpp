#include "measurement/tracking/drift_search.h"

#include <hushfield/measurement/drift.h>

namespace hushfield {
namespace {

/// Rooms seldom drift by more than this from their measurement: 3 K.
constexpr double usualSpeedChange = 0.005;
constexpr double speedPrior = 1 / (2 * usualSpeedChange * usualSpeedChange);
/// A subband is too narrow to miss a latency between steps of this many seconds.
constexpr double latencyStep = 0.0125;
constexpr int mostSpeedSteps = 20;

} // namespace

CostSlope DriftFit::summed(CostSlope SubbandFit::* slope) const {
    CostSlope sum;
    for (const std::optional<SubbandFit>& fit : fits) {
        sum.descent += fit ? ((*fit).*slope).descent : 0;
        sum.curvature += fit ? ((*fit).*slope).curvature : 0;
    }
    return sum;
}

double DriftFit::total(double SubbandFit::* figure) const {
    double sum = 0;
    for (const std::optional<SubbandFit>& fit : fits) {
        sum += fit ? (*fit).*figure : 0;
    }
    return sum;
}

DriftSearch::DriftSearch(const Subbands& listened)
    : subbands(&listened),
      // Half a step turns an echo of 0.1 s by a third of a radian.
      speedStep(std::min(0.002, 1 / listened.all()[listened.all().size() / 2].frequency)),
      loopGains(listened.all().size()) {}

bool DriftSearch::knowsLoopGain() const {
    return std::ranges::any_of(loopGains, [](std::optional<Complex> gain) { return gain.has_value(); });
}

DriftFit DriftSearch::fitAt(std::span<const DriftFrame> frames, LoopState at, double speedSpread) const {
    DriftFit result{at, speedPrior * at.speedChange * at.speedChange};
    for (std::size_t i = 0; i < loopGains.size(); ++i) {
        const SubbandRegression& regression = result.regressions.emplace_back(*subbands, i, frames, at);
        std::optional<SubbandFit>& fit = result.fits.emplace_back();
        if (loopGains[i] || !knowsLoopGain()) {
            fit = regression.fit(loopGains[i], speedSpread);
            result.cost += fit->cost;
        }
    }
    return result;
}

DriftFit DriftSearch::refined(std::span<const DriftFrame> frames, LoopState start, const Job& job) const {
    DriftFit best = fitAt(frames, start);
    // Gauss-Newton steps, which are shortened after one that fails.
    double share = 1;
    for (int round = 0; round < 8 && share > 0.2; ++round) {
        job.check();
        CostSlope speed = best.summed(&SubbandFit::bySpeed);
        speed = {speed.descent - speedPrior * best.state.speedChange, speed.curvature + speedPrior};
        CostSlope latency = best.summed(&SubbandFit::byLatency);
        latency.curvature += 1 / (latencyStep * latencyStep);
        const double coupling = best.total(&SubbandFit::coupling);
        const double determinant = speed.curvature * latency.curvature - coupling * coupling;
        const double faster = (speed.descent * latency.curvature - latency.descent * coupling) / determinant;
        const double later = (latency.descent * speed.curvature - speed.descent * coupling) / determinant;
        if (!(faster * speed.descent + later * latency.descent > 0.5)) {
            break;
        }
        const LoopState next{
            std::clamp(best.state.speedChange + share * std::clamp(faster, -speedStep, speedStep),
                       -Subbands::reach, Subbands::reach),
            std::clamp(best.state.latency + share * later, -latencyStep,
                       DriftEstimator::longestLatency + latencyStep),
            start.rate};
        if (DriftFit tried = fitAt(frames, next); tried.cost < best.cost) {
            best = std::move(tried);
        } else {
            share /= 3;
        }
    }
    return best;
}

bool DriftSearch::showsChange(std::span<const DriftFrame> frames, const DriftFit& fit) const {
    // A log-likelihood ratio of 8 is four standard deviations. Each subband also picks the errors that suit
    // it.
    double evidence = -8 - fit.cost;
    for (const std::optional<SubbandFit>& unchanged : fitAt(frames, {0, fit.state.latency}).fits) {
        evidence += unchanged ? unchanged->usualCost - 1 : 0;
    }
    return evidence > 0;
}

bool DriftSearch::learnLoopGains(const std::vector<SubbandRegression>& regressions) {
    bool isNews = false;
    for (std::size_t i = 0; i < loopGains.size(); ++i) {
        if (const std::optional<Complex> gain = regressions[i].findLoopGain(loopGains[i].has_value()).gain) {
            isNews = isNews || std::abs(*gain - loopGains[i].value_or(0)) > 0.2 * std::abs(*gain);
            loopGains[i] = gain;
        }
    }
    return isNews;
}

void DriftSearch::scanLatency(std::span<const DriftFrame> frames, const Job& job) {
    // A steady tone fits every latency. And in a deep null each subband's noise fits some latency best, which
    // must not displace one that is known.
    const double convincing = 5 * static_cast<double>(knowsLoopGain() ? loopGains.size() : 1);
    double least = HUGE_VAL;
    std::vector<SubbandRegression> best;
    const double before = state.latency;
    for (int step = -1; step * latencyStep <= DriftEstimator::longestLatency; ++step) {
        job.check();
        const LoopState at{state.speedChange, step < 0 ? before : step * latencyStep};
        std::vector<SubbandRegression> regressions;
        double cost = step < 0 ? -convincing : 0;
        for (std::size_t i = 0; i < loopGains.size(); ++i) {
            cost += regressions.emplace_back(*subbands, i, frames, at).findLoopGain().cost;
        }
        if (cost < least || best.empty()) {
            least = cost;
            best = std::move(regressions);
            state = at;
        }
    }
    learnLoopGains(best);
}

bool DriftSearch::scanForLoopGain(std::span<const DriftFrame> frames, const Job& job) {
    const LoopState start = state;
    // The latency that was found at the wrong speed may be wrong too.
    for (int round = 0; round < 2 && !knowsLoopGain(); ++round) {
        double least = HUGE_VAL;
        for (int step = -2 * mostSpeedSteps; step <= 2 * mostSpeedSteps; ++step) {
            job.check();
            const LoopState at{start.speedChange + step * speedStep / 2, state.latency};
            double cost = std::abs(at.speedChange) <= Subbands::reach ? 0 : HUGE_VAL;
            for (std::size_t i = 0; i < loopGains.size() && std::isfinite(cost); ++i) {
                cost += SubbandRegression(*subbands, i, frames, at).findLoopGain().cost;
            }
            if (cost < least) {
                least = cost;
                state = at;
            }
        }
        scanLatency(frames, job);
    }
    if (!knowsLoopGain()) {
        // Where the maskers are far louder than the source, their own errors blur any step.
        state = start;
        for (std::size_t i = 0; i < loopGains.size(); ++i) {
            loopGains[i] = SubbandRegression(*subbands, i, frames, state).findLoopGain().roughGain;
        }
    }
    return knowsLoopGain();
}

std::optional<DriftFit> DriftSearch::scanSpeed(std::span<const DriftFrame> frames, const Job& job) const {
    std::vector<std::pair<double, double>> curve; // the cost, and its speed
    for (int step = -mostSpeedSteps; step <= mostSpeedSteps; ++step) {
        job.check();
        if (const double speed = state.speedChange + step * speedStep; std::abs(speed) <= Subbands::reach) {
            curve.emplace_back(fitAt(frames, {speed, state.latency}, speedStep / 2).cost, speed);
        }
    }
    std::vector<std::pair<double, double>> dips;
    for (std::size_t i = 0; i < curve.size(); ++i) {
        if ((i == 0 || curve[i] < curve[i - 1]) && (i + 1 == curve.size() || curve[i] < curve[i + 1])) {
            dips.push_back(curve[i]);
        }
    }
    std::ranges::sort(dips);
    std::vector<DriftFit> found{refined(frames, state, job)};
    for (const auto& [cost, speed] : std::span(dips).first(std::min<std::size_t>(dips.size(), 2))) {
        if (std::abs(speed - found.front().state.speedChange) > speedStep / 2) {
            found.push_back(refined(frames, {speed, state.latency}, job));
        }
    }
    const DriftFit& best = *std::ranges::min_element(found, {}, &DriftFit::cost);
    const bool hasRival = std::ranges::any_of(found, [&](const DriftFit& other) {
        return other.cost < best.cost + 2 &&
               std::abs(other.state.speedChange - best.state.speedChange) > speedStep;
    });
    return hasRival ? std::nullopt : std::optional(best);
}

std::optional<DriftFit> DriftSearch::find(std::span<const DriftFrame> frames, bool widely, bool isSteady,
                                          const Job& job) {
    if (widely) {
        state.rate = 0;
        scanLatency(frames, job);
    }
    if (isSteady && !knowsLoopGain()) {
        return std::nullopt;
    }
    std::optional<DriftFit> fit = widely ? scanSpeed(frames, job) : refined(frames, state, job);
    if (fit && learnLoopGains(fit->regressions)) {
        fit = refined(frames, fit->state, job);
    }
    return fit && knowsLoopGain() && std::isfinite(fit->cost) ? fit : std::nullopt;
}

} // namespace hushfield
