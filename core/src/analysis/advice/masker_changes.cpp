#include "analysis/advice/changes.h"

#include "acoustics/environment.h"
#include "analysis/zone_energy.h"
#include "design/fields/tolerance_model.h"
#include "design/fields/zone_field.h"
#include "design/placement/placement_space.h"
#include "design/solvers/least_squares.h"

#include <hushfield/support/limits.h>

#include <Eigen/Cholesky>

namespace hushfield {
namespace {

/// One frequency's probes, and what reaches them, scaled so that a squared norm is the mean residual.
struct SampledTone {
    double frequency = 0;
    std::vector<Probe> probes;
    Eigen::VectorXd scales;
    Eigen::VectorXcd source;
    /// A column for each masker that stands already.
    Eigen::MatrixXcd maskers;
};

/// Least squares, with each masker's errors as its ridge.
struct RidgeSolution {
    Eigen::MatrixXcd inverseGram;
    Eigen::VectorXcd weights;
};

/// Forward selection and backward elimination of one masker, under the tolerances. It only chooses what to
/// try: the scene's own method then decides the gain.
class MaskerSearch {
public:
    /// `arranged` and `work` must outlive it.
    MaskerSearch(const Setup& arranged, const Job& work)
        : setup(arranged), job(work), space(setup.scene), standing(positionsOf(setup.maskers())) {
        const std::vector<Zone> zones = targetZones(setup);
        const int probesEach = 32 + (96 + 4 * setup.maskerCount()) / static_cast<int>(zones.size());
        const TonesSignal few = fewTonesFor(setup.scene.signal);
        for (const Partial& partial : few.partials) {
            SampledTone& tone = tones.emplace_back(SampledTone{partial.frequency});
            ProbeFields rows;
            for (const Zone& zone : zones) {
                const std::vector<Probe> probes = zone.volumeProbes(probesEach);
                const ProbeFields fields = fieldsAt(setup, tone.frequency, probes, job);
                tone.probes.insert(tone.probes.end(), probes.begin(), probes.end());
                tone.scales.conservativeResize(std::ssize(tone.probes));
                tone.scales.tail(std::ssize(probes))
                    .setConstant(partial.gain * energyScale(fields, zones.size()));
                rows.append(fields);
            }
            rows.scaleRows(tone.scales);
            tone.source = std::move(rows.source);
            tone.maskers = std::move(rows.maskers);
        }
    }

    /// The best of places all over, and then of ever nearer neighbours of it.
    std::optional<Vec3> bestPlace() const {
        constexpr int placesAllOver = 96;
        const double wavelength =
            setup.speed / std::ranges::max(tones, {}, &SampledTone::frequency).frequency;
        std::optional<Vec3> best = bestOf(space.candidates(wavelength, placesAllOver));
        const double range = distance(setup.scene.source.position, setup.scene.targets.front().center);
        const double reach = std::min(wavelength / 4, range / 10);
        for (int halvings = 0; best && halvings < 3; ++halvings) {
            Places near{roundedPlace(*best, reach / 2)};
            for (const Probe& probe : probesOnSphere(*best, std::ldexp(reach, -halvings), 12)) {
                near.push_back(roundedPlace(probe.position, reach / 2));
            }
            best = bestOf(near);
        }
        return best;
    }

    /// The masker that is missed least once another stands at `added`.
    std::size_t spareBeside(Vec3 added) const {
        const auto paths = pathsFrom({added});
        Places all = standing;
        all.push_back(added);
        Eigen::VectorXd losses = Eigen::VectorXd::Zero(std::ssize(all));
        for (const SampledTone& tone : tones) {
            Eigen::MatrixXcd columns(tone.maskers.rows(), std::ssize(all));
            columns << tone.maskers, columnsOf(*paths, tone);
            const RidgeSolution fit = solved(tone, columns, all);
            losses += fit.weights.cwiseAbs2().cwiseQuotient(fit.inverseGram.diagonal().real());
        }
        return std::min_element(losses.begin(), losses.end() - 1) - losses.begin();
    }

private:
    std::shared_ptr<const Paths> pathsFrom(const Places& places) const {
        return makePaths(setup.scene, places, job);
    }

    Eigen::MatrixXcd columnsOf(const Paths& paths, const SampledTone& tone) const {
        return tone.scales.asDiagonal() *
               pathMatrices(paths, {tone.frequency, 0, 1}, tone.probes, job).front();
    }

    /// The power that the errors of a masker at `place` add, over that of its own sound. Never quite 0.
    double errorShare(Vec3 place, double frequency) const {
        const Vec3 center = setup.scene.targets.front().center;
        const double range = distance(place, center);
        const double detour = range - distance(setup.scene.source.position, center);
        return 1e-9 + ToleranceModel(setup).errorPower(wavenumber(frequency, setup.speed), range, detour);
    }

    RidgeSolution solved(const SampledTone& tone, const Eigen::MatrixXcd& columns,
                         const Places& places) const {
        Eigen::MatrixXcd gram = columns.adjoint().lazyProduct(columns);
        for (Eigen::Index j = 0; j < gram.rows(); ++j) {
            gram(j, j) *= 1 + errorShare(places[j], tone.frequency);
        }
        RidgeSolution fit{gram.ldlt().solve(Eigen::MatrixXcd::Identity(gram.rows(), gram.cols()))};
        fit.weights = -fit.inverseGram.lazyProduct(columns.adjoint().lazyProduct(tone.source).eval());
        return fit;
    }

    std::optional<Vec3> bestOf(Places offered) const {
        std::erase_if(offered, [&](Vec3 place) { return !space.allows(place, standing); });
        if (offered.empty()) {
            return std::nullopt;
        }
        const auto paths = pathsFrom(offered);
        std::vector<double> savings(offered.size());
        for (const SampledTone& tone : tones) {
            const RidgeSolution fit = solved(tone, tone.maskers, standing);
            const Eigen::VectorXcd left = tone.source + tone.maskers.lazyProduct(fit.weights);
            const Eigen::MatrixXcd columns = columnsOf(*paths, tone);
            for (Eigen::Index j = 0; j < columns.cols(); ++j) {
                // Only the part of its sound that the others cannot make is new.
                const Eigen::VectorXcd shared = tone.maskers.adjoint().lazyProduct(columns.col(j));
                const double own = columns.col(j).squaredNorm();
                const double power =
                    std::max(0.0, own - shared.dot(fit.inverseGram.lazyProduct(shared)).real()) +
                    own * errorShare(offered[j], tone.frequency);
                savings[j] += savingOf(std::abs(columns.col(j).dot(left)), power, setup.scene.design.maxGain);
            }
        }
        return offered[std::ranges::max_element(savings) - savings.begin()];
    }

    const Setup& setup;
    const Job& job;
    PlacementSpace space;
    Places standing;
    std::vector<SampledTone> tones;
};

} // namespace

std::vector<Rivals> maskerChanges(const Design& design, const Job& job) {
    const Setup& setup = design.setup;
    const std::optional<Scene> standing = withStandingMaskers(setup);
    if (!standing || setup.scene.measurement) {
        return {};
    }
    const MaskerSearch search(setup, job);
    const std::optional<Vec3> best = search.bestPlace();
    if (!best) {
        return {};
    }
    const std::string ending = usesFixedMaskers(setup.scene)             ? "."
                               : isOptimizing(setup.scene.design.method) ? ", and fix the maskers in place."
                                                                         : ", and use the method \"robust\".";
    std::vector<Rivals> changes;
    if (setup.channels.size() < limits::outputs) {
        Scene added = *standing;
        added.maskers.push_back({.position = *best});
        changes.push_back(
            {{ChangeKind::addedMasker, "Add a masker at " + placeText(*best) + ending, std::move(added)}});
    }
    const std::size_t spare = search.spareBeside(*best);
    Scene moved = *standing;
    moved.maskers[spare].position = *best;
    changes.push_back({{ChangeKind::movedMasker,
                        "Move the masker on output " + std::to_string(setup.maskers()[spare].output) +
                            " to " + placeText(*best) + ending,
                        std::move(moved)}});
    return changes;
}

} // namespace hushfield
