#include "measurement/tracking/subband_fit.h"

#include <Eigen/Cholesky>

namespace hushfield {
namespace {

/// The last columns. Before them come the channels, the microphones, the change of pace at each inner frame,
/// and the rates of the channels' gains.
enum FitColumn {
    compressionColumn = -6,
    rateColumn,
    speedColumn,
    latencyColumn,
    predictedColumn,
    heardColumn
};
constexpr Eigen::Index fixedColumns = -compressionColumn;

/// Of speedChange in a second: 0.15 K.
constexpr double rateSpread = 2.5e-4;
/// Of the change of pace from frame to frame, in air that drifts evenly or not at all.
constexpr double evenKink = 2.5e-6;
/// A loop gain that is known may still be off by this fraction.
constexpr double knownGainSpread = 0.1;
constexpr double roughGainSpread = 0.35;
/// The group delay by which one loudspeaker typically differs from another.
constexpr double ownDelaySeconds = 0.001;
/// The predictions are no truer than this, relative to the energy of the loudspeakers one by one.
constexpr double modelErrorFloor = 1e-9;

/// How wrong a measurement may be. The frames choose among these.
struct ErrorLevel {
    double gains;
    double ownDelays;
    double paths;
    double compression;
    /// A sound measurement of an unchanged room may be this wrong.
    bool isUsual;
};
constexpr std::array<ErrorLevel, 6> errorLevels{{{0.001, 0.2, 0.0002, 0, true},
                                                 {0.02, 1, 0.0007, 0, true},
                                                 {0.02, 1, 0.006, 0, true},
                                                 {0.003, 1, 0.012, 0, true},
                                                 {0.1, 3, 0.002, 0, false},
                                                 {0.003, 1, 0.0007, 0.2, false}}};

} // namespace

struct SubbandRegression::Posterior {
    double cost = 0;
    double noise = 0;
    Complex gain;
    /// The inverse of its variance.
    double gainPrecision = 0;
    /// Times the gain.
    Eigen::VectorXcd coefficients;
    double freedom = 0;
    /// The mean square of the coefficients, over what their priors expect.
    double surprise = 0;
    double unexplained = 0;
    /// The rate's variance, over its prior's.
    double rateShare = 1;
    /// The inner products of the fixed columns, weighted by the inverse covariance of noise and errors.
    Eigen::MatrixXcd weighted;

    Complex at(FitColumn a, FitColumn b) const { return weighted(fixedColumns + a, fixedColumns + b); }

    /// Half the cost's second derivative, with the gain free to follow.
    double curvature(FitColumn a, FitColumn b) const {
        return std::norm(gain) *
               (at(a, b) - at(a, predictedColumn) * at(predictedColumn, b) / gainPrecision).real();
    }

    CostSlope slopeAlong(FitColumn column) const {
        const Complex misfit = at(column, heardColumn) - gain * at(column, predictedColumn);
        return {(std::conj(gain) * misfit).real(), std::max(0.0, curvature(column, column))};
    }
};

SubbandRegression::SubbandRegression(const Subbands& subbands, std::size_t index,
                                     std::span<const DriftFrame> frames, LoopState state)
    : channels(subbands.arrivalOffsets().size()), kinks(std::max<Eigen::Index>(0, std::ssize(frames) - 2)),
      gainRates(state.rate != 0 && kinks > 0 ? channels : 0), assumed(state),
      pathError(subbands.all()[index].pathError),
      ownTurns(2 * pi * subbands.all()[index].frequency *
               (subbands.arrivalOffsets().square() + ownDelaySeconds * ownDelaySeconds).sqrt()) {
    microphones = subbands.all()[index].paths.front().rows();
    const Eigen::Index size = channels + microphones + kinks + gainRates + fixedColumns;
    unknowns = size + predictedColumn;
    gram.setZero(size, size);
    std::vector<SubbandPrediction> predictions;

    for (const DriftFrame& frame : frames) {
        predictions.push_back(subbands.predict(
            index, frame.subbands[index], state.speedAfter(frame.time - frames.back().time), state.latency));
        loudest = std::max(loudest, predictions.back().drives.maxCoeff());
    }
    for (Eigen::Index i = 0; i < std::ssize(frames); ++i) {
        const SubbandFrame& frame = frames[i].subbands[index];
        const SubbandPrediction& predicted = predictions[i];
        drives = predicted.drives;
        Eigen::MatrixXcd columns = Eigen::MatrixXcd::Zero(frame.heard.size(), size);
        columns.leftCols(channels) = predicted.channels;
        columns.middleCols(channels, microphones) = predicted.microphones;
        const double age = frames.back().time - frames[i].time;
        for (Eigen::Index kink = i; kink < kinks; ++kink) {
            columns.col(channels + microphones + kink) =
                (frames[kink + 1].time - frames[i].time) * predicted.bySpeed - predicted.byRate;
        }
        if (i > 0 && i <= kinks) {
            columns.col(channels + microphones + i - 1) = -0.5 * predicted.byRate;
        }
        columns.middleCols(channels + microphones + kinks, gainRates) =
            -age * predicted.channels.leftCols(gainRates);
        columns.col(size + compressionColumn) = predicted.compression / loudest;
        columns.col(size + rateColumn) = predicted.byRate - age * predicted.bySpeed;
        columns.col(size + speedColumn) = predicted.bySpeed;
        columns.col(size + latencyColumn) = predicted.byLatency;
        columns.col(size + predictedColumn) =
            predicted.channels.rowwise().sum() + state.rate * predicted.byRate;
        columns.col(size + heardColumn) = frame.heard;
        gram.triangularView<Eigen::Lower>() += columns.adjoint().lazyProduct(columns);
        rows += static_cast<double>(columns.rows());
    }
    gram = gram.selfadjointView<Eigen::Lower>().toDenseMatrix();
    const Eigen::VectorXd energies = gram.diagonal().real().array() + 1e-40;
    crowding = std::sqrt(energies.head(channels).sum() / energies.segment(channels, microphones).sum());
}

SubbandRegression::Posterior SubbandRegression::solve(const Spreads& spreads, std::optional<Complex> loopGain,
                                                      double scale, double noise) const {
    const Eigen::Index size = gram.rows();
    Eigen::ArrayXd spread = Eigen::ArrayXd::Constant(unknowns, spreads.kink);
    const Eigen::ArrayXd turns = spreads.ownDelays * ownTurns;
    spread.head(channels) = ((assumed.speedChange * turns).square() + spreads.gains * spreads.gains).sqrt();
    spread.segment(channels + microphones + kinks, gainRates) =
        std::abs(assumed.rate) * turns.head(gainRates);
    spread.segment(channels, microphones) = spreads.paths;
    // Compression cannot be much louder than all that is heard.
    const double loudestCompression =
        2 *
        std::sqrt(gram(size + heardColumn, size + heardColumn).real() /
                  (gram(size + compressionColumn, size + compressionColumn).real() + 1e-40)) /
        scale;
    spread.tail(4) << std::min(spreads.compression, loudestCompression), rateSpread, spreads.speed,
        spreads.latency;
    const Eigen::VectorXcd factors = (spread * scale / std::sqrt(noise)).cast<Complex>();

    Eigen::MatrixXcd normal =
        factors.asDiagonal() * gram.topLeftCorner(unknowns, unknowns) * factors.asDiagonal();
    normal.diagonal().array() += 1;
    const Eigen::LLT<Eigen::MatrixXcd> cholesky(normal);
    const Eigen::ArrayXd pivots = cholesky.matrixLLT().diagonal().cwiseAbs2();
    Eigen::MatrixXcd projected = factors.asDiagonal() * gram.topRightCorner(unknowns, fixedColumns);
    for (Eigen::Index i = 0; i < fixedColumns; ++i) {
        cholesky.matrixL().solveInPlace(projected.col(i));
    }

    Posterior result{.noise = noise, .freedom = (1 - 1 / pivots).sum()};
    result.weighted =
        (gram.bottomRightCorner(fixedColumns, fixedColumns) - projected.adjoint().lazyProduct(projected)) /
        noise;
    const Eigen::Index predicted = fixedColumns + predictedColumn;
    const Eigen::Index heard = fixedColumns + heardColumn;
    const Complex expected = loopGain.value_or(0);
    const double priorPrecision = 1 / std::norm(loopGain ? knownGainSpread * expected : 1e3 * scale);
    result.gainPrecision = std::max(0.0, result.weighted(predicted, predicted).real()) + priorPrecision;
    const Complex pull = result.weighted(predicted, heard) + priorPrecision * expected;
    result.gain = pull / result.gainPrecision;
    const double misfit = result.weighted(heard, heard).real() + priorPrecision * std::norm(expected) -
                          std::norm(pull) / result.gainPrecision;
    result.cost = rows * std::log(noise) + pivots.log().sum() + misfit + std::log(result.gainPrecision);

    Eigen::VectorXcd rate = Eigen::VectorXcd::Unit(unknowns, size + rateColumn);
    cholesky.matrixL().solveInPlace(rate);
    result.rateShare = rate.squaredNorm();

    Eigen::VectorXcd whitened = projected.col(heard) - result.gain * projected.col(predicted);
    cholesky.matrixU().solveInPlace(whitened);
    result.surprise = whitened.squaredNorm() / noise / std::max(1.0, result.freedom);
    result.coefficients = factors.cwiseProduct(whitened);
    Eigen::VectorXcd terms(size);
    terms << result.coefficients, result.gain, -1.0;
    result.unexplained = terms.dot(gram.lazyProduct(terms)).real();
    if (cholesky.info() != Eigen::Success || !std::isfinite(result.cost)) {
        result.cost = HUGE_VAL;
    }
    return result;
}

SubbandRegression::Posterior SubbandRegression::solveFreely(const Spreads& spreads,
                                                            std::optional<Complex> loopGain) const {
    constexpr double tiny = 1e-40; // silence must not divide by zero
    const Eigen::VectorXd energies = gram.diagonal().real().array() + tiny;
    const double apart = energies.head(channels).sum();
    const double heard = energies(energies.size() + heardColumn);
    const double predicted = energies(energies.size() + predictedColumn) + 1e-7 * apart;
    const double firstScale = loopGain ? std::abs(*loopGain) : std::sqrt(heard / predicted);
    double scale = firstScale;
    double noise = heard / rows;
    Posterior posterior;
    for (int round = 0; round < 4; ++round) {
        posterior =
            solve(spreads, loopGain, scale, std::max(noise, modelErrorFloor * scale * scale * apart / rows));
        scale = loopGain ? scale : std::max(std::abs(posterior.gain), 1e-3 * firstScale);
        noise = std::max(posterior.unexplained, 1e-12 * heard) / std::max(1.0, rows - posterior.freedom - 1);
    }
    return posterior;
}

SubbandFit SubbandRegression::fit(std::optional<Complex> loopGain, double speedSpread) const {
    // The noise is what even the widest priors leave. Their gains are of no use: they may be large, and be
    // undone by errors of the paths, for which no design makes up.
    const Posterior widest = solveFreely({0.12, 3.5, 0.1, speedSpread, 0, 0.2}, loopGain);
    const double scale = std::max(std::abs(loopGain.value_or(widest.gain)), 1e-20);
    Posterior best = widest;
    best.cost = HUGE_VAL;
    Spreads likeliest;
    double usualCost = HUGE_VAL;
    for (const ErrorLevel& level : errorLevels) {
        const Spreads spreads{
            level.gains, level.ownDelays,  crowding * std::hypot(level.paths, pathError), speedSpread,
            0,           level.compression};
        Posterior posterior = solve(spreads, loopGain, scale, widest.noise);
        usualCost = level.isUsual ? std::min(usualCost, posterior.cost) : usualCost;
        if (posterior.cost < best.cost) {
            best = std::move(posterior);
            likeliest = spreads;
        }
    }
    const double cost = best.cost;
    // An even pace is best read from all frames, and one that has just changed from the last two.
    if (kinks > 0 && std::isfinite(cost)) {
        likeliest.kink = evenKink;
        if (Posterior even = solve(likeliest, loopGain, scale, widest.noise); even.cost < cost) {
            best = std::move(even);
        }
    }
    const Eigen::Index speed = gram.rows() + speedColumn;
    const Eigen::VectorXcd relative = best.coefficients / (best.gain == 0.0 ? 1 : best.gain);
    const double rateVariance = rateSpread * rateSpread * best.rateShare;
    Eigen::VectorXcd moving = Eigen::VectorXcd::Zero(channels);
    moving.head(gainRates) = relative.segment(channels + microphones + kinks, gainRates);
    const Complex compression = relative(gram.rows() + compressionColumn) / loudest;
    return {.cost = best.cost,
            .usualCost = usualCost + best.cost - cost,
            .bySpeed = best.slopeAlong(speedColumn),
            .byLatency = best.slopeAlong(latencyColumn),
            .coupling = best.curvature(speedColumn, latencyColumn),
            .loopGain = best.gain,
            .gains = (relative.head(channels) + compression * drives).array() + 1.0,
            .gainRates = moving,
            .compression = compression,
            .drives = drives,
            .pathErrors = relative.segment(channels, microphones),
            .byRate = {relative(gram.rows() + rateColumn).real() / rateVariance, 1 / rateVariance},
            .noise = best.noise,
            .freedom = best.freedom,
            // A fit that takes the microphones to be deaf shows nothing.
            .speedEvidence =
                std::min(scale * scale, std::norm(best.gain)) * gram(speed, speed).real() / best.noise};
}

SubbandRegression::LoopGain SubbandRegression::findLoopGain(bool isKnown) const {
    const Posterior posterior =
        solveFreely({0.035, 1.3, 0.07, 5e-4, 0.02, 0.2, isKnown ? Spreads{}.kink : evenKink}, std::nullopt);
    const double variance = std::max(1.0, posterior.surprise) / posterior.gainPrecision;
    const auto gainWithin = [&](double spread) {
        const bool isShown = std::isfinite(posterior.cost) && variance < std::norm(spread * posterior.gain);
        return isShown ? std::optional(posterior.gain) : std::nullopt;
    };
    return {gainWithin(knownGainSpread), posterior.cost, posterior.noise, gainWithin(roughGainSpread)};
}

} // namespace hushfield
