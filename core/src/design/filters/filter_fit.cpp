#include "design/filters/filter_fit.h"

#include "design/fields/tuning.h"
#include "design/fields/zone_field.h"
#include "design/filters/bin_weights.h"
#include "design/filters/give_up.h"
#include "design/filters/kept_penalty.h"
#include "design/filters/tap_solver.h"

#include <hushfield/design/cross_validation.h>
#include <hushfield/design/shell.h>

#include <limits>
#include <numeric>

namespace hushfield {
namespace {

/// Where a fit listens.
struct FitProbes {
    std::vector<Probe> probes;
    /// One zone's run of the probes.
    struct Run {
        Averaging averaging = Averaging::byProbe;
        Eigen::Index count = 0;
        double sourceFloorShare = 0;
    };
    std::vector<Run> zones;

    void addZone(Averaging averaging, const std::vector<Probe>& more, double sourceFloorShare = 0) {
        probes.insert(probes.end(), more.begin(), more.end());
        zones.push_back({averaging, std::ssize(more), sourceFloorShare});
    }
};

/// About `most` in all.
FitProbes probesToFit(const Setup& setup, int most) {
    const Scene& scene = setup.scene;
    FitProbes fit;
    if (scene.design.method == Method::shell) {
        fit.addZone(Averaging::byProbe, probesRoundShell(scene, most));
        return fit;
    }
    const std::vector<Zone> zones = targetZones(setup);
    const int each = std::max(12, most / std::max(1, static_cast<int>(zones.size())));
    // The worst point of a ball is nearly always on its surface, so minimax puts three quarters there.
    const bool minimax = scene.design.method == Method::minimax;
    for (const Zone& zone : zones) {
        std::vector<Probe> probes = zone.fill(bandOf(scene.signal)->high, minimax ? each / 4 : each);
        std::ranges::copy(zone.surface(minimax ? each * 3 / 4 : 0), std::back_inserter(probes));
        const bool dividesByProbe = minimax || zone.averaging() == Averaging::byProbe;
        fit.addZone(zone.averaging(), probes, dividesByProbe ? zone.sourceFloorShare() : 0);
    }
    return fit;
}

/// As many as memory and time allow, but never so few that the maskers could fit the probes alone.
int probeBudget(const Setup& setup, const FilterPlan& plan) {
    // A table of 64 MB, which robust fills at two speeds of sound.
    const double entries = setup.scene.design.method == Method::robust ? 4e6 : 8e6;
    const double affordable = entries / plan.bins.count / (1 + setup.maskerCount());
    const Tuning tuning = tuningFor(*setup.paths);
    const double enough = tuning.fitProbes + tuning.fitProbesPerMasker * setup.maskerCount();
    return static_cast<int>(std::max(std::min(affordable, enough), 3.0 * setup.maskerCount()));
}

/// Refines taps round after round, and keeps the best that stay within maxGain.
class FilterSearch {
public:
    FilterSearch(const Setup& setup, const FilterPlan& plan, const Filters& filters, const Job& job)
        : FilterSearch(setup, plan, filters, probesToFit(setup, probeBudget(setup, plan)), job) {}

    /// Continuation: lowers the regularisation by 20 dB a step, each from the last one's taps, while a step
    /// gains 1 %. The badly conditioned steps converge only from such a start.
    void relaxTo(double lightest, const Job& job) {
        constexpr int mostRounds = 10;
        double regularization = std::max(lightest, 1e-2);
        for (int round = 0; round < mostRounds; ++round) {
            job.report(static_cast<double>(round) / mostRounds);
            const double before = bestScore;
            settlePenalties(regularization, round == 0 ? 14 : 6, job);
            const bool clipped = tryRound(regularization, job);
            const bool stalled = round > 0 && bestScore > 0.99 * before;
            if (!clipped && (stalled || regularization <= lightest)) {
                return;
            }
            // A clipped round is repeated with lower gain limits, unless that has stopped helping.
            regularization = clipped && !stalled ? regularization : std::max(lightest, regularization / 100);
        }
    }

    /// Lawson's iteration: the weight moves to the worst probes. The exponent damps each step, and the
    /// floor lets a probe come back. Large problems get fewer rounds, by a count of operations.
    void reweight(const Job& job) {
        const auto work = static_cast<double>(weights.size() * std::ssize(cost) * cost.front().size());
        const auto rounds = static_cast<int>(std::clamp(1.5e9 / work, 6.0, 40.0));
        taps = bestTaps;
        for (int round = 0; round < rounds; ++round) {
            job.report(static_cast<double>(round) / rounds);
            const Eigen::VectorXd residuals = residualsOf(taps);
            weights.array() *= (residuals.array() / residuals.maxCoeff()).pow(0.7) + 1e-6;
            weights /= weights.sum();
            setCost(job);
            settlePenalties(bestRegularization, 1, job);
            tryRound(bestRegularization, job);
        }
    }

    /// Silences the maskers above the frequency up to which they help, in the plan that the search works
    /// from.
    std::optional<double> giveUpWhereLouder(const Setup& setup, FilterPlan& plan, const Job& job) {
        // A fit with three probes to a masker cannot be this deep at them, and louder between them.
        constexpr double deepDb = -15;
        std::optional<double> lowest;
        for (int round = 0; round < 3 && powerToDb(bestScore) > deepDb; ++round) {
            const auto frequency = frequencyToGiveUpAt(setup, plan, shares, solver.spectraOf(bestTaps), job);
            if (!frequency) {
                break;
            }
            lowest = std::min(*frequency, lowest.value_or(*frequency));
            fadeOutAt(plan, *lowest);
            bestScore = std::numeric_limits<double>::infinity();
            if (tryRound(bestRegularization, job)) {
                tryRound(bestRegularization, job);
            }
        }
        return lowest;
    }

    /// Filters of finite length miss the change of the ideal ones. So the multipliers are corrected from the
    /// taps themselves, with a growing margin, until every kept zone holds.
    void holdKeptZones(const Job& job) {
        if (kept.empty()) {
            return;
        }
        constexpr int mostRounds = 12;
        // For the finer frequencies at which the result is judged.
        const double accepted = std::pow(fromDb(-0.1), 2);
        settlePenalties(bestRegularization, 4, job);
        taps = bestTaps;
        for (int round = 0;; ++round) {
            job.report(static_cast<double>(round) / mostRounds);
            // A narrow part of the band holds little of the cost, and must converge all the same.
            solver.refine(taps, {penalized(job), pathPowers, bestRegularization, 1e-4}, job);
            bestTaps = solver.withinGain(taps);
            const Eigen::MatrixXcd spectra = solver.spectraOf(bestTaps);
            double excess = 0;
            for (KeptPenalty& zone : kept) {
                const bool mayEnd = round == 0 || round == mostRounds || zone.excessOf(spectra) <= accepted;
                excess = std::max(excess, mayEnd ? zone.inspect(spectra, job) : zone.excessOf(spectra));
            }
            if (excess <= accepted || round == mostRounds) {
                bestTaps *= std::min(1.0, std::sqrt(accepted / excess));
                bestScore = scoreOf(bestTaps);
                return;
            }
            adjustPenalties(spectra, accepted * std::pow(fromDb(-0.2 - 0.1 * round), 2));
        }
    }

    /// The worst probe is no better than the weighted mean, which no filters take below this.
    double lowerBound(double maxGain, const Job& job) {
        const auto leastOf = [&](const BandCost& bins) {
            double least = 0;
            for (std::size_t bin = 0; bin < bins.size(); ++bin) {
                job.check();
                least += shares[bin] * leastCostAtBin(bins[bin], maxGain);
            }
            return least;
        };
        double withKept = kept.empty() ? 0 : leastOf(penalized(job));
        for (const KeptPenalty& zone : kept) {
            withKept -= zone.allowance();
        }
        return std::max(leastOf(cost), withKept);
    }

    Eigen::MatrixXd bestTaps;
    double bestRegularization = 0;
    /// A ratio of energies: the worst over the probes for minimax, else their mean.
    double bestScore = std::numeric_limits<double>::infinity();

private:
    FilterSearch(const Setup& setup, const FilterPlan& plan, const Filters& filters, const FitProbes& fit,
                 const Job& job)
        : bestTaps(Eigen::MatrixXd::Zero(plan.unknowns, setup.maskerCount())),
          minimax(setup.scene.design.method == Method::minimax),
          shares(energyShares(setup.scene.signal, filters, plan.bins)),
          table(setup, plan, fit.probes, ToleranceModel::designedFor(setup), job),
          solver(plan, shares, *bandOf(setup.scene.signal), setup.scene.design.maxGain), taps(bestTaps),
          weights(std::ssize(fit.probes)) {
        unmasked = table.energies(solver.spectraOf(taps), shares);
        unmasked = unmasked.cwiseMax(std::max(1e-12 * unmasked.maxCoeff(), 1e-100));
        for (Eigen::Index first = 0; const auto& [averaging, count, floorShare] : fit.zones) {
            auto own = unmasked.segment(first, count);
            own = own.cwiseMax(floorShare * floorShare * own.mean());
            weights.segment(first, count) = probeShares(averaging, own, fit.zones.size());
            first += count;
        }
        for (const Zone& zone :
             isOptimizing(setup.scene.design.method) ? keptZones(setup) : std::vector<Zone>{}) {
            kept.emplace_back(setup, zone, plan, shares, job.part(1, 1));
        }
        setCost(job);
    }

    void setCost(const Job& job) {
        cost.clear();
        cost = table.cost(weights.cwiseQuotient(unmasked), job);
        pathPowers.resize(std::ssize(cost));
        std::ranges::transform(cost, pathPowers.begin(), meanMaskerPower);
    }

    const BandCost& penalized(const Job& job) {
        if (kept.empty()) {
            return cost;
        }
        withPenalties = cost;
        for (const KeptPenalty& zone : kept) {
            zone.addTo(withPenalties, job);
        }
        return withPenalties;
    }

    Eigen::VectorXd leftAtBins(const Eigen::MatrixXcd& spectra) const {
        return Eigen::VectorXd::NullaryExpr(
            spectra.cols(), [&](Eigen::Index bin) { return energyLeft(cost[bin], spectra.col(bin)); });
    }

    void adjustPenalties(const Eigen::MatrixXcd& spectra, double aim) {
        const Eigen::VectorXd left = leftAtBins(spectra).cwiseMax(0);
        for (KeptPenalty& zone : kept) {
            zone.adjust(spectra, left, aim);
        }
    }

    /// On filters of unlimited length, which cost far less to find.
    void settlePenalties(double regularization, int rounds, const Job& job) {
        for (int round = 0; round < rounds && !kept.empty(); ++round) {
            const Eigen::MatrixXcd spectra =
                solver.idealSpectra({penalized(job), pathPowers, regularization}, job);
            adjustPenalties(spectra, std::pow(fromDb(-0.3), 2));
            for (KeptPenalty& zone : kept) {
                zone.reweight(spectra);
            }
        }
        std::ranges::for_each(kept, &KeptPenalty::forget);
    }

    Eigen::VectorXd residualsOf(const Eigen::MatrixXd& candidate) {
        return table.energies(solver.spectraOf(candidate), shares).cwiseQuotient(unmasked).array() + 1e-30;
    }

    double scoreOf(const Eigen::MatrixXd& candidate) {
        if (minimax) {
            return residualsOf(candidate).maxCoeff();
        }
        const Eigen::VectorXd left = leftAtBins(solver.spectraOf(candidate));
        return std::inner_product(shares.begin(), shares.end(), left.begin(), 0.0);
    }

    /// True if the taps passed maxGain.
    bool tryRound(double regularization, const Job& job) {
        solver.refine(taps, {penalized(job), pathPowers, regularization}, job);
        const Eigen::MatrixXd allowed = solver.withinGain(taps);
        if (const double score = scoreOf(allowed); score < bestScore) {
            bestScore = score;
            bestTaps = allowed;
            bestRegularization = regularization;
        }
        return allowed != taps;
    }

    bool minimax;
    std::vector<double> shares;
    BandTable table;
    TapSolver solver;
    Eigen::MatrixXd taps;
    /// For each probe.
    Eigen::VectorXd weights;
    Eigen::VectorXd unmasked;
    BandCost cost;
    /// For each bin.
    Eigen::VectorXd pathPowers;
    std::vector<KeptPenalty> kept;
    BandCost withPenalties;
};

double lightestRegularization(const Setup& setup, const Job& job) {
    const Scene& scene = setup.scene;
    const double asked = scene.measurement ? measuredRegularization(setup, *bandOf(scene.signal), job)
                                           : scene.design.regularization.value_or(1e-10);
    // The normal equations resolve no less.
    return std::max(asked, 1e-12);
}

FittedFilters fitInSetup(const Setup& setup, const Filters& filters, const Job& job) {
    const bool minimax = setup.scene.design.method == Method::minimax;
    FilterPlan plan = planFilters(setup, probesToFit(setup, 100).probes, filters.sampleRate);
    const double lightest = lightestRegularization(setup, job.part(0, 0.1));
    FilterSearch search(setup, plan, filters, job.part(0.1, 0.4));
    search.relaxTo(lightest, job.part(0.4, minimax ? 0.6 : 0.9));
    if (minimax) {
        search.reweight(job.part(0.6, 0.9));
    }
    FittedFilters fitted;
    if (isOptimizing(setup.scene.design.method)) {
        fitted.givenUpAt = search.giveUpWhereLouder(setup, plan, job.part(0.9, 0.9));
    }
    search.holdKeptZones(job.part(0.9, 1));
    if (minimax) {
        fitted.lowerBoundDb = powerToDb(search.lowerBound(setup.scene.design.maxGain, job));
    }
    fitted.regularization = search.bestRegularization;
    fitted.reachedDb = powerToDb(search.bestScore);
    for (int masker = 0; masker < setup.maskerCount(); ++masker) {
        const std::span unknowns(search.bestTaps.col(masker).data(), plan.unknowns);
        fitted.maskers.push_back(filterFromUnknowns(plan, masker, unknowns));
    }
    return fitted;
}

} // namespace

FittedFilters fitFilters(const Setup& setup, const Filters& filters, const Job& job) {
    // Like the other closed forms, a shell keeps its free-field signals in a room.
    return fitInSetup(setup.scene.design.method == Method::shell ? inFreeField(setup) : setup, filters, job);
}

} // namespace hushfield
