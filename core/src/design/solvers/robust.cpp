#include "design/solvers/robust.h"

#include "design/fields/tolerance_model.h"
#include "design/fields/zone_field.h"
#include "design/solvers/least_squares.h"

// The expected squared residual at a point is a quadratic in the weights. A percentile of the worst point is
// not, but the best weights for it lie near those that minimise the expectation at the worst point with the
// errors' variance scaled. So a few such designs are compared in a seeded Monte Carlo simulation.
namespace hushfield {
namespace {

using Moments = PerturbedFields::Moments;

/// The moments of all targets, one below the other, each row over `scales`.
Moments stackedMoments(const std::vector<PerturbedFields>& targets, const Eigen::VectorXd& scales) {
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
    Eigen::VectorXcd bestWeights(double varianceScale, double maxGain, const Job& job) const {
        ProbeFields rows = mean;
        rows.append(
            {std::sqrt(varianceScale) * speedSlope.source, std::sqrt(varianceScale) * speedSlope.maskers});
        return boundedRidgeFit(rows, (varianceScale * variance).array() + ridge, maxGain, job).weights;
    }

private:
    ProbeFields mean;
    ProbeFields speedSlope;
    Eigen::VectorXd variance;
    double ridge = 0;
};

/// Lawson's iteration moves the points' shares towards the worst ones. Its first, third and last designs
/// are candidates, from the mean over the points to nearly their maximum.
void addReweightedDesigns(std::vector<Eigen::VectorXcd>& candidates, const Moments& moments,
                          double regularization, double maxGain, const Job& job) {
    const Eigen::Index points = moments.variance.rows();
    Eigen::VectorXd shares = Eigen::VectorXd::Constant(points, 1.0 / points);
    constexpr int lastRound = 6;
    for (int round = 0; round <= lastRound; ++round) {
        const ExpectedCost cost(moments, shares, regularization);
        const Eigen::VectorXcd weights = cost.bestWeights(1, maxGain, job);
        if (round == 0 || round == 2 || round == lastRound) {
            candidates.push_back(weights);
            // Steps of about 4 dB, mostly upwards: a bad trial has larger errors than the mean one.
            for (const double varianceScale : {0.4, 2.5, 6.0}) {
                candidates.push_back(cost.bestWeights(varianceScale, maxGain, job));
            }
        }
        const Eigen::VectorXd expected = moments.mean.totals(weights).cwiseAbs2() +
                                         moments.speedSlope.totals(weights).cwiseAbs2() +
                                         moments.variance * weights.cwiseAbs2();
        shares = shares.cwiseProduct(expected).array() + 1e-200;
        shares /= shares.sum();
        job.report(static_cast<double>(round) / lastRound);
    }
}

/// The worst squared residual of each column of `weights` in one trial.
Eigen::RowVectorXd worstInTrial(const Eigen::MatrixXcd& weights, const std::vector<PerturbedFields>& targets,
                                const Eigen::VectorXd& scales, const Errors& errors) {
    Eigen::RowVectorXd worst = Eigen::RowVectorXd::Zero(weights.cols());
    ProbeFields fields;
    Eigen::Index first = 0;
    for (const PerturbedFields& target : targets) {
        target.apply(errors, fields);
        Eigen::MatrixXcd totals = fields.maskers * weights;
        totals.colwise() += fields.source;
        const Eigen::VectorXd power = scales.segment(first, totals.rows()).cwiseAbs2();
        worst = worst.cwiseMax((power.asDiagonal() * totals.cwiseAbs2()).colwise().maxCoeff());
        first += totals.rows();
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
                                const std::vector<PerturbedFields>& targets, const Eigen::VectorXd& scales,
                                const ToleranceModel& model, const Job& job) {
    constexpr std::size_t finalists = 4;
    const Eigen::Index maskers = candidates.front().size();
    Eigen::MatrixXcd weights(maskers, candidates.size());
    for (Eigen::Index i = 0; i < weights.cols(); ++i) {
        weights.col(i) = candidates[i];
    }
    // At least 24 in the worst eighth, and more where they are cheap.
    const auto trials = static_cast<int>(std::clamp(8e5 / (scales.size() * maskers), 192.0, 512.0));
    // Not the forecast's seed, which would flatter the winner.
    Random random(0x5eed);
    Eigen::MatrixXd worst = Eigen::MatrixXd::Zero(trials, weights.cols());
    for (int trial = 0; trial < trials; ++trial) {
        job.report(static_cast<double>(trial) / trials);
        if (trial == trials / 4) {
            const std::vector<Eigen::Index> kept = bestInBadTrials(worst.topRows(trial), finalists);
            weights = weights(Eigen::all, kept).eval();
            worst = worst(Eigen::all, kept).eval();
        }
        worst.row(trial) =
            worstInTrial(weights, targets, scales, model.draw(static_cast<int>(maskers), random));
    }
    return weights.col(bestInBadTrials(worst, 1).front());
}

} // namespace

Eigen::VectorXcd robustWeights(const Setup& setup, double frequency, double regularization, const Job& job) {
    const Scene& scene = setup.scene;
    std::vector<PerturbedFields> targets;
    Eigen::VectorXd scales;
    const std::vector<Zone> zones = targetZones(setup);
    // Several points for each unknown, so that the fit holds between them.
    const int pointsEach = std::max(48, (64 + 6 * setup.maskerCount()) / static_cast<int>(zones.size()));
    for (const Zone& zone : zones) {
        const BallGrid grid = zone.grid(frequency);
        targets.push_back(
            PerturbedFields::over(setup, {frequency, 0, 1}, grid.scatter(pointsEach), job).front());
        const ProbeFields& nominal = targets.back().nominal();
        scales.conservativeResize(scales.size() + nominal.source.size());
        scales.tail(nominal.source.size()) =
            inverseSourceAmplitudes(nominal, sourceFloor(nominal, grid.isContinuous()));
    }
    if (zones.front().averaging() == Averaging::byEnergy) {
        // The microphones only sample the zone, so minimising the worst of them would overfit.
        scales.setConstant(1 / meanSourceAmplitude(targets.front().nominal()));
        const Eigen::VectorXd even = Eigen::VectorXd::Constant(scales.size(), 1.0 / scales.size());
        return ExpectedCost(stackedMoments(targets, scales), even, regularization)
            .bestWeights(1, scene.design.maxGain, job);
    }
    std::vector<Eigen::VectorXcd> candidates{fitLeastSquares(setup, frequency, job).weights};
    addReweightedDesigns(candidates, stackedMoments(targets, scales), regularization, scene.design.maxGain,
                         job.part(0, 0.4));
    return winnerOfTrials(candidates, targets, scales, ToleranceModel(setup), job.part(0.4, 1));
}

} // namespace hushfield
