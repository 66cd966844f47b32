#include "design/filters/filter_fit.h"

#include "design/fields/target_probes.h"
#include "design/filters/bin_weights.h"
#include "design/filters/tap_solver.h"

#include <hushfield/design/cross_validation.h>
#include <hushfield/design/shell.h>

#include <limits>

namespace hushfield {
namespace {

/// Where a fit listens, and what each probe counts for. The weights add up to 1.
struct FitProbes {
    std::vector<Probe> probes;
    std::vector<double> weights;
};

void addProbesRound(const Target& sphere, int count, std::vector<Probe>& probes) {
    for (int i = 0; i < count; ++i) {
        probes.push_back({sphere.center + sphere.radius * fibonacciDirection(i, count)});
    }
}

/// About `most` in all.
FitProbes probesToFit(const Setup& setup, int most) {
    const Scene& scene = setup.scene;
    std::vector<std::vector<Probe>> lists;
    if (scene.design.method == Method::shell) {
        lists.push_back(probesRoundShell(scene, most));
    } else {
        const bool surfaces = scene.design.method == Method::minimax && !scene.measurement;
        const int each = std::max(12, most / std::max(1, static_cast<int>(scene.targets.size())));
        lists = fillTargets(setup, bandOf(scene.signal)->high, surfaces ? each / 4 : each);
        for (std::size_t i = 0; surfaces && i < lists.size(); ++i) {
            // The worst point of a ball is nearly always on its surface.
            addProbesRound(scene.targets[i], scene.targets[i].radius > 0 ? each * 3 / 4 : 0, lists[i]);
        }
    }
    FitProbes all;
    for (const std::vector<Probe>& list : lists) {
        all.probes.insert(all.probes.end(), list.begin(), list.end());
        all.weights.resize(all.probes.size(), 1 / static_cast<double>(lists.size() * list.size()));
    }
    return all;
}

/// As many as memory and time allow, but never so few that the maskers could fit the probes alone.
int probeBudget(const Setup& setup, const FilterPlan& plan) {
    const double entries = setup.scene.design.method == Method::robust ? 4e6 : 8e6;
    const double affordable = entries / plan.bins.count / (1 + setup.maskerCount());
    const double enough = setup.paths->model() == PathModel::room ? 96 : 320 + 4 * setup.maskerCount();
    return static_cast<int>(std::max(std::min(affordable, enough), 3.0 * setup.maskerCount()));
}

/// Refines taps round after round, and keeps the best that stay within maxGain.
class FilterSearch {
public:
    FilterSearch(const Setup& setup, const FilterPlan& plan, const Filters& filters, const Job& job)
        : FilterSearch(setup, plan, filters, probesToFit(setup, probeBudget(setup, plan)), job) {}

    /// Lightens the regularisation in steps, each from the last one's taps, for as long as that pays at
    /// this length. The badly conditioned steps converge only from such a start.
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
            // A round that had to be clipped is repeated with lower aims, unless that has stopped helping.
            regularization = clipped && !stalled ? regularization : std::max(lightest, regularization / 100);
        }
    }

    /// Lawson's iteration: the weight moves to the probes that are worst off.
    void levelOut(const Job& job) {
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
          table(setup, plan, fit.probes,
                setup.scene.design.method == Method::robust ? std::optional(setup.scene.tolerances)
                                                            : std::nullopt,
                job),
          solver(plan, shares, *bandOf(setup.scene.signal), setup.scene.design.maxGain), taps(bestTaps),
          weights(Eigen::Map<const Eigen::VectorXd>(fit.weights.data(), std::ssize(fit.weights))) {
        unmasked = table.energies(solver.spectraOf(taps), shares);
        unmasked = unmasked.cwiseMax(std::max(1e-12 * unmasked.maxCoeff(), 1e-100));
        if (setup.scene.measurement) {
            // Microphones count by the energy that reaches them, as they do in cross-validation.
            weights = unmasked / unmasked.sum();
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
        search.levelOut(job.part(0.6, 1));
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

Setup inFreeField(Setup setup) {
    setup.paths = freeFieldPaths(positionsOf(setup.channels), setup.speed);
    return setup;
}

FittedFilters fitFilters(const Setup& setup, const Filters& filters, const Job& job) {
    // Like the other closed forms, a shell keeps its free-field signals in a room.
    return fitInSetup(setup.scene.design.method == Method::shell ? inFreeField(setup) : setup, filters, job);
}

} // namespace hushfield
