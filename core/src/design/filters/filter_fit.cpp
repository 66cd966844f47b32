#include "design/filters/filter_fit.h"

#include "design/fields/tuning.h"
#include "design/fields/zone_field.h"
#include "design/filters/bin_weights.h"
#include "design/filters/tap_solver.h"

#include <hushfield/design/cross_validation.h>
#include <hushfield/design/shell.h>

#include <limits>

namespace hushfield {
namespace {

/// Where a fit listens.
struct FitProbes {
    std::vector<Probe> probes;
    /// For each zone, how it is averaged and how many of the probes it has.
    std::vector<std::pair<Averaging, Eigen::Index>> zones;

    void addZone(Averaging averaging, const std::vector<Probe>& more) {
        probes.insert(probes.end(), more.begin(), more.end());
        zones.emplace_back(averaging, std::ssize(more));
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
        fit.addZone(zone.averaging(), probes);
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
            tryRound(bestRegularization, job);
        }
    }

    /// The worst probe is no better than the weighted mean, which no filters take below this.
    double lowerBound(double maxGain, const Job& job) const {
        double bound = 0;
        for (std::size_t bin = 0; bin < cost.size(); ++bin) {
            job.check();
            bound += shares[bin] * leastCostAtBin(cost[bin], maxGain);
        }
        return bound;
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
        for (Eigen::Index first = 0; const auto& [averaging, count] : fit.zones) {
            weights.segment(first, count) =
                probeShares(averaging, unmasked.segment(first, count), fit.zones.size());
            first += count;
        }
        setCost(job);
    }

    void setCost(const Job& job) {
        cost.clear();
        cost = table.cost(weights.cwiseQuotient(unmasked), job);
    }

    Eigen::VectorXd residualsOf(const Eigen::MatrixXd& candidate) {
        return table.energies(solver.spectraOf(candidate), shares).cwiseQuotient(unmasked).array() + 1e-30;
    }

    double scoreOf(const Eigen::MatrixXd& candidate) {
        if (minimax) {
            return residualsOf(candidate).maxCoeff();
        }
        const Eigen::MatrixXcd spectra = solver.spectraOf(candidate);
        double sum = 0;
        for (int bin = 0; bin < std::ssize(cost); ++bin) {
            sum += shares[bin] * energyLeft(cost[bin], spectra.col(bin));
        }
        return sum;
    }

    /// True if the taps passed maxGain.
    bool tryRound(double regularization, const Job& job) {
        solver.refine(taps, cost, regularization, job);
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
    const FilterPlan plan = planFilters(setup, probesToFit(setup, 100).probes, filters.sampleRate);
    const double lightest = lightestRegularization(setup, job.part(0, 0.1));
    FilterSearch search(setup, plan, filters, job.part(0.1, 0.4));
    search.relaxTo(lightest, job.part(0.4, minimax ? 0.6 : 1));
    FittedFilters fitted;
    if (minimax) {
        search.reweight(job.part(0.6, 1));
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
