#include "analysis/measured/left_out.h"

#include "analysis/zone_energy.h"
#include "design/solvers/left_out_fit.h"
#include "support/in_parallel.h"

#include <hushfield/design/cross_validation.h>
#include <hushfield/design/tone_design.h>
#include <hushfield/scene/passes.h>

#include <Eigen/Cholesky>
#include <map>
#include <mutex>

namespace hushfield {
namespace {

std::vector<Probe> probesAt(const std::vector<int>& places) {
    std::vector<Probe> probes(places.size());
    std::ranges::transform(places, probes.begin(), [](int place) { return Probe{.microphone = place}; });
    return probes;
}

/// Measured paths that transform the responses once for each frequency, however many designs ask.
class TabledPaths final : public Paths {
public:
    explicit TabledPaths(const Setup& setup)
        : measured(setup.paths), microphones(allMicrophones(*setup.scene.measurement)) {}

    PathModel model() const override { return measured->model(); }
    int channelCount() const override { return measured->channelCount(); }

    void transfer(double frequency, std::span<const Probe> probes, std::span<Complex> out) const override {
        const MicrophonePaths& table = at(frequency);
        for (auto next = out.begin(); const Probe& probe : probes) {
            next = std::ranges::copy(table.row(probe.microphone), next).out;
        }
    }

    void spectrum(const FrequencyGrid& grid, const Probe& probe, std::span<Complex> out) const override {
        for (int i = 0; i < grid.count; ++i) {
            transfer(grid.first + i * grid.step, {&probe, 1}, out.subspan(i * channelCount()));
        }
    }

    const MicrophonePaths& at(double frequency) const {
        const std::lock_guard lock(mutex);
        const auto [entry, isNew] = tables.try_emplace(frequency);
        if (isNew) {
            entry->second = microphonePaths(*measured, microphones, frequency);
        }
        return entry->second;
    }

private:
    std::shared_ptr<const Paths> measured;
    std::vector<Probe> microphones;
    mutable std::mutex mutex;
    mutable std::map<double, MicrophonePaths> tables;
};

/// Then each left-out residual follows from the one fit.
bool isPlainRidgeFit(const Scene& scene, const Tone& tone) {
    const auto isAtLimit = [&](Complex weight) {
        return std::abs(weight) > 0.999 * scene.design.maxGain * std::abs(tone.weights[0]);
    };
    return scene.design.method == Method::leastSquares && scene.measurement->keep.empty() &&
           std::none_of(tone.weights.begin() + 1, tone.weights.end(), isAtLimit);
}

/// Squared pressures for a source of strength 1, from the scene's own method and limits on the other places.
Eigen::ArrayXd leftOutOfTone(Setup setup, const Tone& tone, const PlaceGroups& zone, const Job& job) {
    const auto tabled = std::make_shared<const TabledPaths>(setup);
    setup.paths = tabled;
    const MicrophonePaths paths = tabled->at(tone.frequency)(zone.places, Eigen::all);
    Scene& scene = setup.scene;
    scene.design.regularization =
        tone.regularization ? *tone.regularization : measuredRegularization(setup, tone.frequency);
    if (isPlainRidgeFit(scene, tone)) {
        return LeftOutFit(paths).leftOutPower(*scene.design.regularization, zone.groups);
    }
    // Named one by one, so that a place which is no longer kept is not silenced instead.
    scene.measurement->microphones = placeGroups(*scene.measurement, ZoneKind::target).places;
    std::ranges::for_each(scene.measurement->microphones, [](int& place) { ++place; });
    const bool isKept = zone.kind == ZoneKind::kept;
    Eigen::ArrayXd power(paths.rows());
    forEachInParallel(zone.groups.size(), zone.groups.size(), [&](std::size_t index) {
        const std::vector<int>& group = zone.groups[index];
        Setup lacking = setup;
        Measurement& measurement = *lacking.scene.measurement;
        for (const int row : group) {
            std::erase(isKept ? measurement.keep : measurement.microphones, zone.places[row] + 1);
        }
        std::vector<Complex> weights = designTone(lacking, tone.frequency, job.part(0, 0)).maskerWeights;
        weights.insert(weights.begin(), isKept ? 0 : 1);
        for (const int row : group) {
            power(row) = std::norm(paths.row(row)
                                       .transpose()
                                       .cwiseProduct(Eigen::VectorXcd::Map(weights.data(), paths.cols()))
                                       .sum());
        }
    });
    return power;
}

/// Least squares at one frequency, with the maskers' sound at the kept places as a penalty. Filters take too
/// long to design once for each place, and this stands in for them.
class PenalizedFit {
public:
    /// The first `targetRows` are the design microphones. The penalty is the one that gives the kept ones
    /// `change`, a ratio of energies.
    PenalizedFit(const MicrophonePaths& paths, Eigen::Index targetRows, double regularization, double change)
        : rows(paths), firstKept(targetRows) {
        const Eigen::Index maskers = rows.cols() - 1;
        auto kept = rows.bottomRows(rows.rows() - firstKept);
        const double allowed = change * kept.col(0).squaredNorm();
        kept.col(0).setZero();
        const Eigen::MatrixXcd keptGram = kept.adjoint().lazyProduct(kept);
        gram = rows.topRows(firstKept).adjoint().lazyProduct(rows.topRows(firstKept));
        const double power = gram.diagonal().tail(maskers).real().mean();
        gram.diagonal().array() += std::max(regularization, 1e-12) * power + 1e-200;
        // A bisection on the penalty's logarithm, from none to all but a constraint, to 1 %.
        const double balanced = power / (keptGram.diagonal().real().mean() + 1e-200);
        double low = 1e-12 * balanced;
        double high = 1e4 * balanced;
        for (int round = 0; round < 12; ++round) {
            penalty = std::sqrt(low) * std::sqrt(high);
            (kept.lazyProduct(weightsFor(gram + penalty * keptGram)).squaredNorm() > allowed ? low : high) =
                penalty;
        }
        gram += penalty * keptGram;
    }

    /// How much more energy each place of a zone gets when its group is left out.
    Eigen::ArrayXd excess(const PlaceGroups& zone) const {
        const bool isKept = zone.kind == ZoneKind::kept;
        const MicrophonePaths own = rows.middleRows(isKept ? firstKept : 0, std::ssize(zone.places));
        Eigen::ArrayXd more = -own.lazyProduct(weightsFor(gram)).array().abs2();
        for (const std::vector<int>& group : zone.groups) {
            const MicrophonePaths out = own(group, Eigen::all);
            const Eigen::VectorXcd weights =
                weightsFor(gram - (isKept ? penalty : 1) * out.adjoint().lazyProduct(out));
            more(group) += out.lazyProduct(weights).array().abs2();
        }
        return more;
    }

private:
    /// With the source's weight, which is 1.
    static Eigen::VectorXcd weightsFor(const Eigen::MatrixXcd& cost) {
        const Eigen::Index maskers = cost.rows() - 1;
        const Eigen::MatrixXcd system = cost.bottomRightCorner(maskers, maskers);
        const Eigen::VectorXcd toward = -cost.col(0).tail(maskers);
        Eigen::VectorXcd weights = Eigen::VectorXcd::Ones(maskers + 1);
        weights.tail(maskers) = system.ldlt().solve(toward);
        return weights;
    }

    MicrophonePaths rows;
    Eigen::Index firstKept;
    Eigen::MatrixXcd gram;
    double penalty = 0;
};

void leaveOutOfBand(PlayedEnergies& played, const Design& design, const PlaceGroups& zone, const Job& job) {
    const Scene& scene = design.setup.scene;
    const Band band = *bandOf(scene.signal);
    const std::vector<int>& own = zone.places;
    const std::vector<int> kept = placeGroups(*scene.measurement, ZoneKind::kept).places;
    std::vector<int> places = placeGroups(*scene.measurement, ZoneKind::target).places;
    const Eigen::Index targetRows = std::ssize(places);
    places.insert(places.end(), kept.begin(), kept.end());
    const double regularization = !kept.empty() && design.filters->regularization
                                      ? *design.filters->regularization
                                      : measuredRegularization(design.setup, band, job.part(0, 0.5));

    const auto energyOf =
        zone.kind == ZoneKind::kept ? &MicrophoneEnergies::added : &MicrophoneEnergies::masked;
    Eigen::ArrayXd allUnmasked = Eigen::ArrayXd::Zero(std::ssize(own));
    Eigen::ArrayXd allLeft = allUnmasked;
    auto part = played.parts.begin();
    for (const MicrophonePaths& paths :
         microphonePaths(*design.setup.paths, probesAt(places), validationGrid(band), job.part(0.5, 1))) {
        job.check();
        MicrophoneEnergies& slice = (part++)->second;
        const Eigen::ArrayXd unmasked =
            paths.col(0)
                .segment(zone.kind == ZoneKind::kept ? targetRows : 0, std::ssize(own))
                .array()
                .abs2();
        const Eigen::ArrayXd left =
            kept.empty() ? LeftOutFit(paths).leftOutPower(regularization, zone.groups)
                         : PenalizedFit(paths, targetRows, regularization,
                                        energyRatio(slice.added(kept).sum(), slice.unmasked(kept).sum()))
                               .excess(zone);
        allUnmasked += unmasked;
        allLeft += left;
        slice.leftOut(own) = slice.unmasked(own) * energyRatio(left.sum(), unmasked.sum());
        if (!kept.empty()) {
            slice.leftOut(own) += (slice.*energyOf)(own);
        }
    }
    MicrophoneEnergies& total = played.total;
    total.leftOut(own) = total.unmasked(own) * (allUnmasked > 0).select(allLeft / allUnmasked, 0);
    if (!kept.empty()) {
        total.leftOut(own) += (total.*energyOf)(own);
    }
}

} // namespace

PlaceGroups placeGroups(const Measurement& measurement, ZoneKind kind) {
    // With fewer, a fit that lacks a whole pass says little about the one that has them all.
    constexpr std::size_t enoughPasses = 4;
    PlaceGroups zone{kind};
    for (const Probe& probe :
         kind == ZoneKind::kept ? keptMicrophones(measurement) : designMicrophones(measurement)) {
        zone.places.push_back(probe.microphone);
    }
    int end = 0;
    for (const MeasuredPass& pass : passesOf(measurement)) {
        end += pass.places;
        std::vector<int> group;
        for (int i = 0; i < std::ssize(zone.places); ++i) {
            if (zone.places[i] >= end - pass.places && zone.places[i] < end) {
                group.push_back(i);
            }
        }
        if (!group.empty()) {
            zone.groups.push_back(std::move(group));
        }
    }
    zone.arePasses = zone.groups.size() >= enoughPasses;
    if (!zone.arePasses) {
        zone.groups.clear();
        for (int i = 0; i < std::ssize(zone.places); ++i) {
            zone.groups.push_back({i});
        }
    }
    return zone;
}

void leaveOut(PlayedEnergies& played, const Design& design, const PlaceGroups& zone, const Job& job) {
    if (design.filters) {
        leaveOutOfBand(played, design, zone, job);
        return;
    }
    for (auto part = played.parts.begin(); const Tone& tone : design.tones) {
        job.check();
        Eigen::ArrayXd& leftOut = (part++)->second.leftOut;
        leftOut(zone.places) =
            std::norm(tone.amplitude * tone.weights[0]) * leftOutOfTone(design.setup, tone, zone, job);
        played.total.leftOut(zone.places) += leftOut(zone.places);
    }
}

} // namespace hushfield
