#include "design/placement/placement_cost.h"

#include "design/solvers/least_squares.h"
#include "design/solvers/minimax.h"

namespace hushfield {
namespace {

/// Rising. A band's are spaced for its energy, which lies mostly at the top, and reach down to its bottom.
std::vector<double> frequenciesToPlaceFor(const Signal& signal) {
    std::vector<double> frequencies;
    if (const std::optional<Band> band = bandOf(signal)) {
        for (const double share : {0.03, 0.2, 0.41, 0.63, 0.82, 0.97}) {
            frequencies.push_back(band->low + share * (band->high - band->low));
        }
        return frequencies;
    }
    std::vector<Partial> partials = partialsOf(signal);
    std::ranges::sort(partials, {}, &Partial::frequency);
    const std::size_t count = std::min<std::size_t>(8, partials.size());
    for (std::size_t i = 0; i < count; ++i) {
        frequencies.push_back(
            partials[i * (partials.size() - 1) / std::max<std::size_t>(1, count - 1)].frequency);
    }
    return frequencies;
}

/// Appends the probes of one target to a fit.
void addRows(WeightedFit& fit, const std::vector<Probe>& probes, const Eigen::VectorXcd& source,
             const Eigen::VectorXd& scales) {
    fit.probes.insert(fit.probes.end(), probes.begin(), probes.end());
    fit.rowScales.conservativeResize(fit.probes.size());
    fit.source.conservativeResize(fit.probes.size());
    fit.rowScales.tail(scales.size()) = scales;
    fit.source.tail(scales.size()) = scales.asDiagonal() * source;
}

/// The power that each column alone would take from the source, summed over the frequencies.
Eigen::VectorXd savingsOfEach(const std::vector<ProbeFields>& rows,
                              const std::vector<Eigen::VectorXd>& errors, double maxGain) {
    Eigen::VectorXd savings = Eigen::VectorXd::Zero(errors.front().size());
    for (std::size_t f = 0; f < rows.size(); ++f) {
        for (Eigen::Index j = 0; j < savings.size(); ++j) {
            const double overlap = std::abs(rows[f].maskers.col(j).dot(rows[f].source));
            savings[j] += savingOf(overlap, rows[f].maskers.col(j).squaredNorm() + errors[f][j], maxGain);
        }
    }
    return savings;
}

} // namespace

std::vector<Masker> maskersAt(const Places& places) {
    std::vector<Masker> maskers(places.size());
    std::ranges::transform(places, maskers.begin(), [](Vec3 place) { return Masker{.position = place}; });
    return maskers;
}

PlacementCost::PlacementCost(Setup anywhere, const Job& work)
    : sample(std::move(anywhere)), job(work.part(0, 0)), tuned(tuningFor(*sample.paths)),
      tolerances(ToleranceModel::designedFor(sample)), zones(targetZones(sample)) {
    // Two more probes for each of a masker's five real unknowns.
    const int limit = std::max(48, (200 + 10 * sample.maskerCount()) / static_cast<int>(zones.size()));
    const std::vector<Zone> kept = keptZones(sample);
    // A limit on the worst point is met when the mean over the surface is about 3 dB below it.
    keptLimit = fromDb(sample.scene.design.maxChangeDb - (zones.front().hasEchoes() ? 0 : 3));
    const std::vector<double> frequencies = frequenciesToPlaceFor(sample.scene.signal);
    for (const double frequency : frequencies) {
        WeightedFit& unsolved = unsolvedFits.emplace_back(WeightedFit{.frequency = frequency});
        for (const Zone& zone : zones) {
            std::vector<Probe> probes = zone.fill(frequency, limit);
            const Method method = sample.scene.design.method;
            if (method == Method::minimax || (method == Method::robust && !zone.hasEchoes())) {
                // The worst point is nearly always on the surface.
                probes = zone.grid(frequency).scatter(static_cast<int>(probes.size()));
            }
            const ProbeFields fields = fieldsAt(sample, frequency, probes, job);
            addRows(unsolved, probes, fields.source,
                    Eigen::VectorXd::Constant(fields.source.size(), energyScale(fields, zones.size())));
        }
        unsolved.targetRows = std::ssize(unsolved.probes);
        keptCounts.clear();
        for (const Zone& zone : kept) {
            const int count = std::max(32, limit / static_cast<int>(2 * kept.size()));
            const std::vector<Probe> probes = zone.hasEchoes() ? zone.fill(frequencies.back(), count)
                                                               : zone.grid(frequencies.back()).scatter(count);
            const ProbeFields fields = fieldsAt(sample, frequency, probes, job);
            keptCounts.push_back(std::ssize(probes));
            addRows(unsolved, probes, Eigen::VectorXcd::Zero(keptCounts.back()),
                    Eigen::VectorXd::Constant(keptCounts.back(), energyScale(fields, 1)));
        }
    }
}

std::shared_ptr<const Paths> PlacementCost::pathsFrom(const Places& places) const {
    std::vector<Channel> maskers(places.size());
    std::ranges::transform(places, maskers.begin(), [](Vec3 place) { return Channel{.position = place}; });
    return makePaths(sample.scene, maskers, job);
}

ProbeFields PlacementCost::rowsAt(const WeightedFit& fit, const Paths& paths) const {
    return {fit.source,
            fit.rowScales.asDiagonal() * pathMatrices(paths, {fit.frequency, 0, 1}, fit.probes, job)[0]};
}

KeptLimits PlacementCost::takeKeptRows(ProbeFields& rows) const {
    std::vector<Eigen::MatrixXcd> changes(keptCounts.size());
    for (std::size_t zone = keptCounts.size(); zone-- > 0;) {
        changes[zone] = rows.maskers.bottomRows(keptCounts[zone]) * (1 / keptLimit);
        rows.source.conservativeResize(rows.source.size() - keptCounts[zone]);
        rows.maskers.conservativeResize(rows.source.size(), Eigen::NoChange);
    }
    return KeptLimits(changes);
}

Eigen::VectorXd PlacementCost::errorPowers(const WeightedFit& fit, const ProbeFields& rows,
                                           const Places& places) const {
    const double k = wavenumber(fit.frequency, sample.speed);
    Eigen::VectorXd powers = Eigen::VectorXd::Zero(places.size());
    for (std::size_t j = 0; j < places.size(); ++j) {
        for (const Zone& zone : zones) {
            const double range = distance(places[j], zone.ball().center);
            const double direct = distance(sample.scene.source.position, zone.ball().center);
            powers[j] += tolerances.errorPower(k, range, range - direct);
        }
        powers[j] *= rows.maskers.col(j).head(fit.targetRows).squaredNorm() / zones.size();
    }
    return powers;
}

// A band counts by its energy. Tones count by the worst of them, for which a high norm stands in.
double PlacementCost::exponent() const {
    return bandOf(sample.scene.signal) ? 1 : 4;
}

PlacedScore PlacementCost::combined(const Places& places, std::vector<WeightedFit> fits) const {
    double sum = 0;
    for (WeightedFit& fit : fits) {
        fit.cost = std::max(fit.cost, deepestResidual * deepestResidual);
        sum += std::pow(fit.cost, exponent());
    }
    return {places, std::pow(sum, 1 / exponent()), std::move(fits)};
}

PlacedScore PlacementCost::meanSquare(const Places& places) const {
    const DesignSettings& design = sample.scene.design;
    const auto paths = pathsFrom(places);
    std::optional<double> regularization = design.method == Method::minimax ? 0 : design.regularization;
    if (design.method == Method::robust) {
        regularization = regularization.value_or(0);
    }
    std::vector<WeightedFit> fits = unsolvedFits;
    for (WeightedFit& fit : fits) {
        ProbeFields plain = rowsAt(fit, *paths);
        KeptLimits kept = takeKeptRows(plain);
        const ProbeFields rows = withRidge(plain, errorPowers(fit, plain, places));
        const LeastSquaresFit best = fitLeastSquares(rows, regularization, design.maxGain, kept, job);
        Eigen::Index first = fit.targetRows;
        for (Eigen::Index zone = 0; zone < std::ssize(keptCounts); first += keptCounts[zone++]) {
            fit.rowScales.segment(first, keptCounts[zone]) *=
                std::sqrt(best.keptMultipliers[zone]) / keptLimit;
        }
        fit.weights = best.weights;
        fit.ridge = best.ridge;
        const double left = rows.totals(fit.weights).squaredNorm();
        const double drive = meanPathPower(rows) * fit.weights.squaredNorm();
        // The automatic regularisation minimises the second of these. The limit keeps it finite.
        fit.cost = regularization ? left + *regularization * drive
                                  : left * std::exp(std::min(50.0, drivePenalty * drive));
    }
    return combined(places, std::move(fits));
}

PlacedScore PlacementCost::worstCase(const Places& places) const {
    const Setup setup = makeSetup(sample.scene, sample.source, maskersAt(places), job);
    std::vector<WeightedFit> fits;
    for (const WeightedFit& unsolved : unsolvedFits) {
        const std::vector<ZoneField> targets = targetFields(setup, unsolved.frequency, job);
        KeptLimits none;
        const MinimaxFit best = fitMinimax(targets, sample.scene.design.maxGain, none, job);
        WeightedFit& fit = fits.emplace_back(WeightedFit{.frequency = unsolved.frequency,
                                                         .ridge = best.ridge,
                                                         .weights = best.weights,
                                                         .cost = best.worst * best.worst});
        for (std::size_t i = 0; i < best.support.size(); ++i) {
            const ProbeFields fields = fieldsAt(setup, fit.frequency, best.support[i], job);
            const Eigen::VectorXd shares = best.shares.segment(fit.probes.size(), fields.source.size());
            addRows(fit, best.support[i], fields.source,
                    shares.cwiseSqrt().cwiseProduct(targets[i].residualScales(fields)));
        }
        fit.targetRows = std::ssize(fit.probes);
    }
    return combined(places, std::move(fits));
}

// Variable projection: only the part of a move's effect that new weights cannot undo counts. A masker's path
// depends on no other masker's place, so all can be nudged at once.
DiscProgram PlacementCost::quadraticAt(const PlacedScore& score, double reach) const {
    const auto count = static_cast<Eigen::Index>(score.places.size());
    const double ahead = tuned.differenceAhead * reach;
    const double behind = tuned.differenceBehind * reach;
    struct Nudged {
        Places places;
        std::shared_ptr<const Paths> paths;
    };
    const auto nudged = [&](int axis, double shift) {
        Places places = score.places;
        for (Vec3& place : places) {
            place[axis] += shift;
        }
        return Nudged{places, pathsFrom(places)};
    };
    const Nudged unmoved = nudged(0, 0);
    std::array<std::pair<Nudged, Nudged>, 3> sides;
    for (int axis = 0; axis < 3; ++axis) {
        sides[axis] = {nudged(axis, ahead), behind == 0 ? unmoved : nudged(axis, behind)};
    }

    DiscProgram program{.curvature = Eigen::MatrixXd::Zero(3 * count, 3 * count),
                        .slope = Eigen::VectorXd::Zero(3 * count)};
    for (const WeightedFit& fit : score.fits) {
        if (fit.probes.empty()) {
            continue;
        }
        const auto rowsOf = [&](const Nudged& at) {
            const ProbeFields rows = rowsAt(fit, *at.paths);
            return withRidge(rows, fit.ridge + errorPowers(fit, rows, at.places));
        };
        const ProbeFields here = rowsOf(unmoved);
        Eigen::MatrixXcd all(here.source.size(), 4 * count + 1);
        all.leftCols(count) = here.maskers;
        all.col(4 * count) = here.totals(fit.weights);
        for (int axis = 0; axis < 3; ++axis) {
            const Eigen::MatrixXcd change =
                rowsOf(sides[axis].first).maskers - rowsOf(sides[axis].second).maskers;
            for (Eigen::Index j = 0; j < count; ++j) {
                all.col(count + 3 * j + axis) = (reach / (ahead - behind) * fit.weights[j]) * change.col(j);
            }
        }
        const double importance =
            std::pow(fit.cost / score.cost, exponent()) / all.col(4 * count).squaredNorm();
        if (!std::isfinite(importance)) {
            continue;
        }
        const Eigen::MatrixXcd left =
            upperFactor(std::move(all)).bottomRightCorner(3 * count + 1, 3 * count + 1);
        Eigen::MatrixXd parts(left.rows(), 2 * left.rows());
        parts << left.real().transpose(), left.imag().transpose();
        const Eigen::MatrixXd products = (2 * importance) * parts * parts.transpose();
        program.curvature += products.topLeftCorner(3 * count, 3 * count);
        program.slope += products.col(3 * count).head(3 * count);
    }
    return program;
}

Places PlacementCost::pickGreedily(const Places& kept, const Places& offered,
                                   const PlacementSpace& space) const {
    Places candidates = kept;
    candidates.insert(candidates.end(), offered.begin(), offered.end());
    const auto paths = pathsFrom(candidates);
    std::vector<ProbeFields> left;
    std::vector<Eigen::VectorXd> errors;
    for (const WeightedFit& unsolved : unsolvedFits) {
        left.push_back(rowsAt(unsolved, *paths));
        errors.push_back(errorPowers(unsolved, left.back(), candidates));
    }
    Places picked;
    while (static_cast<int>(picked.size()) < sample.maskerCount()) {
        job.check();
        auto best = static_cast<Eigen::Index>(picked.size());
        if (picked.size() >= kept.size()) {
            Eigen::VectorXd savings = savingsOfEach(left, errors, sample.scene.design.maxGain);
            for (Eigen::Index j = 0; j < savings.size(); ++j) {
                savings[j] = space.allows(candidates[j], picked) ? savings[j] : -1;
            }
            if (savings.maxCoeff(&best) < 0) {
                break;
            }
        }
        picked.push_back(candidates[best]);
        for (ProbeFields& rows : left) {
            const Eigen::VectorXcd taken = rows.maskers.col(best).normalized();
            rows.source -= taken.dot(rows.source) * taken;
            for (Eigen::Index j = 0; j < rows.maskers.cols(); ++j) {
                rows.maskers.col(j) -= taken.dot(rows.maskers.col(j)) * taken;
            }
        }
    }
    return picked;
}

// The coefficients are rough times in seconds. They only set how many steps a search gets, so they are
// fixed: a clock would make the result depend on the machine.
double PlacementCost::secondsPerStep() const {
    const double maskers = sample.maskerCount();
    const double slowPaths = tuned.secondsPerMasker * maskers * (zones.size() + keptCounts.size());
    // The cone program for the move is cubic in the maskers.
    double seconds = 1e-4 + 2e-7 * std::pow(maskers, 3);
    for (const WeightedFit& unsolved : unsolvedFits) {
        // Each frequency fills a matrix with a row for each probe and ridge, and takes its QR factors.
        seconds += 1e-4 + slowPaths + (unsolved.probes.size() + maskers) * maskers * (5e-8 + 3e-8 * maskers);
        // Kept zones make each fit a cone program.
        seconds += keptCounts.empty() ? 0 : 5e-4 + 1e-6 * keptCounts.size() * std::pow(maskers, 3);
    }
    return seconds;
}

} // namespace hushfield
