#include "design/solvers/minimax.h"

#include "design/solvers/ridge_fit.h"

// An exchange method. The optimum over a few points of the targets is a cone program, and its dual bounds the
// optimum over the whole targets from below. The peaks between those points bound it from above, and join
// the points until the bounds meet. The kept zones' peaks join their own points likewise.
namespace hushfield {
namespace {

/// Points of the targets, with their fields relative to the source.
struct ExchangePoints {
    std::vector<Probe> probes;
    std::vector<std::size_t> targetOf;
    ProbeFields fields;

    void add(std::size_t target, const std::vector<Probe>& more, const ProbeFields& theirFields) {
        probes.insert(probes.end(), more.begin(), more.end());
        targetOf.resize(probes.size(), target);
        fields.append(theirFields);
    }

    void keep(const std::vector<Eigen::Index>& rows) {
        for (std::size_t i = 0; i < rows.size(); ++i) {
            probes[i] = probes[rows[i]];
            targetOf[i] = targetOf[rows[i]];
        }
        probes.resize(rows.size());
        targetOf.resize(rows.size());
        fields = fields.rowsAt(rows);
    }
};

/// An even scatter over the targets, a few points for each unknown.
ExchangePoints scatterOver(const std::vector<ZoneField>& targets) {
    const auto maskers = static_cast<int>(targets.front().sampled().maskers.cols());
    const int wanted = std::max(8, (16 + 4 * maskers) / static_cast<int>(targets.size()));
    ExchangePoints points;
    for (std::size_t target = 0; target < targets.size(); ++target) {
        const std::vector<Probe> probes = targets[target].grid().scatter(wanted);
        points.add(target, probes, targets[target].at(probes, {}));
    }
    return points;
}

/// Rows whose squared norm is the mean square over the points.
ProbeFields meanOver(ProbeFields fields) {
    fields.scaleRows(Eigen::VectorXd::Constant(fields.source.size(), 1 / std::sqrt(fields.source.size())));
    return fields;
}

/// Weak duality, which holds for any dual variables y, converged or not. For every z within the limits,
///     level * sum over the points of |y|  >=  -offsets . y - sum over the limits of |y| - |z| |gradients y|,
/// and `reach` bounds |z| for all weights that do no worse than the best known.
double provenLevel(const DiscProgram& program, const DiscSolution& solution, double limitRadius,
                   double reach) {
    const Eigen::VectorXd sizes = asComplex(solution.pointDuals).cwiseAbs2().cwiseSqrt();
    const double onPoints = sizes.head(program.levelled).sum();
    const double onLimits =
        limitRadius * (sizes.segment(program.levelled, program.discCount() - program.levelled).sum() +
                       solution.radiusDuals.tail(std::ssize(program.ballWidths)).sum());
    const double dualResidual = (program.gradients * solution.pointDuals).norm();
    const double level =
        (-program.offsets.dot(solution.pointDuals) - onLimits - reach * dualResidual) / onPoints;
    return level > 0 ? level : 0;
}

class Exchange {
public:
    Exchange(const std::vector<ZoneField>& targetFields, double maxGain, KeptLimits& limits, const Job& work)
        : targets(targetFields), kept(limits), job(work), points(scatterOver(targets)),
          whitening(meanOver(points.fields), maxGain, kept.meanRows()) {
        best.weights = Eigen::VectorXcd::Zero(whitening.centre.size());
        centreLevel = meanOver(points.fields).totals(whitening.centre).norm() / whitening.depth;
    }

    MinimaxFit run() {
        // 0.002 dB for a few maskers, where rounds are cheap, and else 0.03 dB.
        const double allowedGap = whitening.centre.size() <= 4 && kept.empty() ? 2e-4 : 3.4e-3;
        if (whitening.centre.cwiseAbs().maxCoeff() <= whitening.maxGain) {
            inspect(whitening.centre, 0, 1e-3);
        }
        constexpr int mostRounds = 60;
        constexpr int patience = 8; // rounds in a row that move neither bound by 5 %
        double gap = 1;
        double narrowest = 1;
        double leastExcess = HUGE_VAL;
        for (int round = 0, idle = 0; round < mostRounds && idle < patience && !isExact(); ++round) {
            // A loose solution lies well inside the points' constraints, which also serves between them.
            const double level = solveOnPoints(std::clamp(gap / 30, allowedGap / 4, 1e-2));
            // Points that come and go can cycle, so a slow exchange keeps them all.
            if (idle == 0 && round < 8) {
                dropInactivePoints(level);
            }
            inspect(latest, level, allowedGap / 20);
            gap = 1 - best.lowerBound / best.worst;
            if (gap <= allowedGap) {
                break;
            }
            const bool nearerKept = excess > 1 && excess - 1 < 0.95 * (leastExcess - 1);
            idle = gap < 0.95 * narrowest || level > 1.05 * lastLevel || nearerKept ? 0 : idle + 1;
            leastExcess = nearerKept ? excess : leastExcess;
            narrowest = std::min(narrowest, gap);
            lastLevel = level;
            job.report(std::min(1.0, std::log(narrowest) / std::log(allowedGap)));
        }
        if (excess > 1) {
            inspect(latest / (excess * (1 + KeptLimits::margin)), HUGE_VAL, allowedGap / 20);
        }
        best.lowerBound = std::min(best.lowerBound, best.worst);
        return best;
    }

private:
    bool isExact() const { return best.worst <= 10 * deepestResidual; }

    /// Solves on the points and raises the lower bound. Returns the worst residual on the points.
    double solveOnPoints(double tolerance) {
        const ProbeFields scaled = whitening.whitened(points.fields);
        DiscProgram program{.levelled = scaled.source.size()};
        program.addDiscs(scaled.maskers, scaled.source);
        whitening.addLimits(program, kept);
        const DiscSolution solution = solveDiscProgram(program, tolerance, job);
        latest = whitening.weightsAt(solution);

        // Only weights that do better than `level` could refute a bound below it.
        const double reach = std::hypot(solution.level + centreLevel, kept.empty() ? 2.0 : 3.0);
        const double limitRadius =
            kept.empty() ? whitening.maxGain / whitening.discGain : 1 + KeptLimits::margin;
        const double proven = provenLevel(program, solution, limitRadius, reach);
        const double rounding = 4e-16 * (1 + latest.cwiseAbs().dot(points.fields.maskers.row(0).cwiseAbs()));
        best.lowerBound =
            std::max(best.lowerBound, whitening.depth * std::min(proven, solution.level) - rounding);
        recordSupport(solution);
        return points.fields.amplitudes(latest).maxCoeff();
    }

    /// Those 2 dB below the level, as long as there are several points for each unknown.
    void dropInactivePoints(double level) {
        const Eigen::VectorXd residuals = points.fields.amplitudes(latest);
        std::vector<Eigen::Index> active;
        for (Eigen::Index i = 0; i < residuals.size(); ++i) {
            if (residuals[i] > 0.8 * level || residuals.size() < 4 * latest.size()) {
                active.push_back(i);
            }
        }
        points.keep(active);
    }

    void recordSupport(const DiscSolution& solution) {
        const auto count = static_cast<Eigen::Index>(points.probes.size());
        best.support.assign(targets.size(), {});
        best.shares.resize(count);
        Eigen::Index row = 0;
        for (std::size_t target = 0; target < targets.size(); ++target) {
            for (Eigen::Index i = 0; i < count; ++i) {
                if (points.targetOf[i] == target) {
                    best.support[target].push_back(points.probes[i]);
                    best.shares[row++] = solution.radiusDuals[i];
                }
            }
        }
        best.ridge = solution.level * std::pow(whitening.depth / whitening.maxGain, 2) *
                     solution.radiusDuals.segment(count, latest.size());
    }

    /// Scores `weights` over the whole targets, and adds their peaks above `level` to the points.
    void inspect(const Eigen::VectorXcd& weights, double level, double tolerance) {
        double worst = 0;
        for (std::size_t target = 0; target < targets.size(); ++target) {
            std::vector<Probe> above;
            for (const Peak& peak : targets[target].peaks(weights, tolerance, job)) {
                worst = std::max(worst, peak.value);
                if (peak.value > level) {
                    above.push_back(peak.where);
                }
            }
            points.add(target, above, targets[target].at(above, job));
        }
        excess = kept.inspect(weights, job);
        if (worst < best.worst && excess <= 1) {
            best.worst = worst;
            best.weights = weights;
        }
    }

    const std::vector<ZoneField>& targets;
    KeptLimits& kept;
    const Job& job;
    ExchangePoints points;
    Whitening whitening;
    /// The root-mean-square residual of the whitening's centre on the first points, over its depth.
    double centreLevel = 0;
    Eigen::VectorXcd latest;
    double lastLevel = 0;
    /// The kept zones' highest change over its limit, for the last weights inspected.
    double excess = 0;
    MinimaxFit best;
};

} // namespace

MinimaxFit fitMinimax(const std::vector<ZoneField>& targets, double maxGain, KeptLimits& kept,
                      const Job& job) {
    return Exchange(targets, maxGain, kept, job).run();
}

} // namespace hushfield
