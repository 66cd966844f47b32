#include "design/solvers/robust.h"

#include "design/fields/trial_batch.h"
#include "design/fields/zone_field.h"
#include "design/solvers/least_squares.h"

// The expected squared residual at a point is a quadratic in the weights. A percentile of the worst point is
// not, but the best weights for it lie near those that minimise the expectation at the worst point with the
// errors' variance scaled. So a few such designs are compared in a seeded Monte Carlo simulation.
// In a room a whole target takes the place of a point.
namespace hushfield {
namespace {

using Moments = PerturbedFields::Moments;

/// The targets' fields at some probes, a row for each.
struct SampledTargets {
    std::vector<PerturbedFields> fields;
    /// What turns each row's total into its residual.
    Eigen::VectorXd scales;
    /// True if each target counts by the mean over its rows.
    bool pooled = false;

    /// Squared residuals as they count: each row's own, or its target's mean.
    void pool(Eigen::Ref<Eigen::MatrixXd> powers) const {
        for (Eigen::Index first = 0; const PerturbedFields& target : fields) {
            auto own = powers.middleRows(first, target.nominal().source.size());
            if (pooled) {
                own.rowwise() = own.colwise().mean().eval();
            }
            first += own.rows();
        }
    }
};

SampledTargets sampleTargets(const Setup& setup, double frequency, const Job& job) {
    const std::vector<Zone> zones = targetZones(setup);
    SampledTargets targets{.pooled = zones.front().hasEchoes()};
    // Several points for each unknown, so that the fit holds between them.
    const int pointsEach = std::max(48, (64 + 6 * setup.maskerCount()) / static_cast<int>(zones.size()));
    for (const Zone& zone : zones) {
        const BallGrid grid = zone.grid(frequency);
        const std::vector<Probe> probes =
            targets.pooled ? zone.fill(frequency, 3 * pointsEach) : grid.scatter(pointsEach);
        targets.fields.push_back(PerturbedFields::over(setup, {frequency, 0, 1}, probes, job).front());
        const ProbeFields& nominal = targets.fields.back().nominal();
        targets.scales.conservativeResize(targets.scales.size() + nominal.source.size());
        auto scales = targets.scales.tail(nominal.source.size());
        if (targets.pooled) {
            scales.setConstant(1 / meanSourceAmplitude(nominal));
        } else {
            scales = inverseSourceAmplitudes(nominal, sourceFloor(nominal, grid.isContinuous()));
        }
    }
    return targets;
}

/// The moments of all targets' residuals, one below the other.
Moments stackedMoments(const SampledTargets& sampled) {
    const std::vector<PerturbedFields>& targets = sampled.fields;
    const Eigen::VectorXd& scales = sampled.scales;
    Moments all{.variance = Eigen::MatrixXd(scales.size(), targets.front().nominal().maskers.cols())};
    for (const PerturbedFields& target : targets) {
        const Moments moments = target.moments();
        all.variance.middleRows(all.mean.source.size(), moments.variance.rows()) = moments.variance;
        all.mean.append(moments.mean);
        all.speedSlope.append(moments.speedSlope);
    }
    all.mean.scaleRows(scales);
    all.speedSlope.scaleRows(scales);
    all.variance = scales.cwiseAbs2().asDiagonal() * all.variance;
    return all;
}

/// The expected squared residual, summed over the points with a share for each.
class ExpectedCost {
public:
    ExpectedCost(Moments moments, const Eigen::VectorXd& shares, double regularization) {
        moments.mean.scaleRows(shares.cwiseSqrt());
        moments.speedSlope.scaleRows(shares.cwiseSqrt());
        mean = compressed(moments.mean);
        speedSlope = compressed(moments.speedSlope);
        variance = moments.variance.transpose() * shares;
        ridge = (regularization + 1e-19) * meanPathPower(mean) + deepestResidual * deepestResidual;
    }

    /// The minimum, with the errors' variance multiplied by `varianceScale`.
    Eigen::VectorXcd bestWeights(double varianceScale, double maxGain, KeptLimits& kept,
                                 const Job& job) const {
        ProbeFields rows = mean;
        rows.append(
            {std::sqrt(varianceScale) * speedSlope.source, std::sqrt(varianceScale) * speedSlope.maskers});
        return boundedRidgeFit(rows, (varianceScale * variance).array() + ridge, maxGain, kept, job).weights;
    }

private:
    ProbeFields mean;
    ProbeFields speedSlope;
    Eigen::VectorXd variance;
    double ridge = 0;
};

/// Lawson's iteration moves the points' shares towards the worst ones. Its first, third and last designs
/// are candidates, from the mean over the points to nearly their maximum.
void addReweightedDesigns(std::vector<Eigen::VectorXcd>& candidates, const SampledTargets& targets,
                          double regularization, double maxGain, KeptLimits& kept, const Job& job) {
    const Moments moments = stackedMoments(targets);
    const Eigen::Index points = moments.variance.rows();
    Eigen::VectorXd shares = Eigen::VectorXd::Constant(points, 1.0 / points);
    const int lastRound = targets.pooled && targets.fields.size() == 1 ? 0 : 6;
    for (int round = 0; round <= lastRound; ++round) {
        const ExpectedCost cost(moments, shares, regularization);
        const Eigen::VectorXcd weights = cost.bestWeights(1, maxGain, kept, job);
        if (round == 0 || round == 2 || round == lastRound) {
            candidates.push_back(weights);
            // Steps of about 4 dB, mostly upwards: a bad trial has larger errors than the mean one.
            for (const double varianceScale : {0.4, 2.5, 6.0}) {
                candidates.push_back(cost.bestWeights(varianceScale, maxGain, kept, job));
            }
        }
        Eigen::VectorXd expected = moments.mean.totals(weights).cwiseAbs2() +
                                   moments.speedSlope.totals(weights).cwiseAbs2() +
                                   moments.variance * weights.cwiseAbs2();
        targets.pool(expected);
        shares = shares.cwiseProduct(expected).array() + 1e-200;
        shares /= shares.sum();
        job.report(round / (lastRound + 1.0));
    }
}

/// The worst squared residual in each trial, with a column for each of `weights`.
Eigen::MatrixXd worstInTrials(const Eigen::MatrixXcd& weights, const SampledTargets& targets,
                              std::span<const Errors> draws, const Job& job) {
    Eigen::MatrixXd worst = Eigen::MatrixXd::Zero(std::ssize(draws), weights.cols());
    for (Eigen::Index first = 0; const PerturbedFields& target : targets.fields) {
        const Eigen::ArrayXd squaredScales =
            targets.scales.segment(first, target.nominal().source.size()).cwiseAbs2();
        first += squaredScales.size();
        for (const std::vector<Eigen::Index>& group : TrialBatch::groupsOf(target, draws)) {
            job.check();
            TrialBatch batch(target, draws, group);
            // Against 0 / 0, where the source's own channels cancel each other.
            const Eigen::ArrayXd unmasked =
                batch.source().cwiseAbs2().colwise().mean().transpose().cwiseMax(1e-12 / squaredScales[0]);
            for (Eigen::Index i = 0; i < weights.cols(); ++i) {
                const Eigen::ArrayXXd powers = (batch.source() + batch.maskers(weights.col(i))).cwiseAbs2();
                for (Eigen::Index trial = 0; trial < powers.cols(); ++trial) {
                    const double ratio = targets.pooled ? powers.col(trial).mean() / unmasked[trial]
                                                        : (squaredScales * powers.col(trial)).maxCoeff();
                    worst(group[trial], i) = std::max(worst(group[trial], i), ratio);
                }
            }
        }
    }
    return worst;
}

/// The columns whose worst eighth of rows is least, the best first. That is steadier than one percentile, and
/// centres near the 95th.
std::vector<Eigen::Index> bestInBadTrials(Eigen::MatrixXd worst, std::size_t count) {
    std::vector<Eigen::Index> order(worst.cols());
    Eigen::VectorXd tails(worst.cols());
    for (Eigen::Index i = 0; i < worst.cols(); ++i) {
        std::ranges::sort(std::span(&worst(0, i), worst.rows()));
        tails[i] = worst.col(i).tail(worst.rows() / 8).cwiseSqrt().sum();
        order[i] = i;
    }
    std::ranges::stable_sort(order, {}, [&](Eigen::Index i) { return tails[i]; });
    order.resize(count);
    return order;
}

/// All candidates meet the first quarter of the trials, and the best few the rest.
Eigen::VectorXcd winnerOfTrials(const std::vector<Eigen::VectorXcd>& candidates,
                                const SampledTargets& targets, const ToleranceModel& model, const Job& job) {
    constexpr std::size_t finalists = 4;
    const Eigen::Index maskers = candidates.front().size();
    Eigen::MatrixXcd weights(maskers, candidates.size());
    for (Eigen::Index i = 0; i < weights.cols(); ++i) {
        weights.col(i) = candidates[i];
    }
    // At least 24 in the worst eighth, and more where they are cheap.
    const auto trials = static_cast<int>(std::clamp(8e5 / (targets.scales.size() * maskers), 192.0, 512.0));
    // Not the forecast's seed, which would flatter the winner.
    Random random(0x5eed);
    std::vector<Errors> draws(trials);
    std::ranges::generate(draws, [&] { return model.draw(static_cast<int>(maskers), random); });
    const Eigen::MatrixXd heats = worstInTrials(weights, targets, std::span(draws).first(trials / 4), job);
    const std::vector<Eigen::Index> best = bestInBadTrials(heats, finalists);
    weights = weights(Eigen::all, best).eval();
    job.report(0.5);
    Eigen::MatrixXd worst(trials, weights.cols());
    worst.topRows(heats.rows()) = heats(Eigen::all, best);
    worst.bottomRows(trials - heats.rows()) =
        worstInTrials(weights, targets, std::span(draws).subspan(heats.rows()), job);
    return weights.col(bestInBadTrials(worst, 1).front());
}

} // namespace

Eigen::VectorXcd robustWeights(const Setup& setup, double frequency, double regularization, const Job& job) {
    const double maxGain = setup.scene.design.maxGain;
    const SampledTargets targets = sampleTargets(setup, frequency, job);
    KeptLimits kept(setup, frequency, job);
    if (setup.scene.measurement) {
        // The microphones only sample the zone, so a choice by how it does at them would overfit.
        const Eigen::Index count = targets.scales.size();
        return ExpectedCost(stackedMoments(targets), Eigen::VectorXd::Constant(count, 1.0 / count),
                            regularization)
            .bestWeights(1, maxGain, kept, job);
    }
    std::vector<Eigen::VectorXcd> candidates{fitLeastSquares(setup, frequency, job).weights};
    addReweightedDesigns(candidates, targets, regularization, maxGain, kept, job.part(0, 0.4));
    return winnerOfTrials(candidates, targets, ToleranceModel(setup), job.part(0.4, 1));
}

} // namespace hushfield
