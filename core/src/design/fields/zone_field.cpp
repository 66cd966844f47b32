#include "design/fields/zone_field.h"

#include "acoustics/environment.h"

namespace hushfield {
namespace {

std::vector<Zone> zonesOfKind(const Setup& setup, ZoneKind kind) {
    std::vector<Zone> zones = setup.paths->environment().zones(setup.scene, setup.channels);
    std::erase_if(zones, [&](const Zone& zone) { return zone.ball().kind != kind; });
    return zones;
}

} // namespace

std::vector<Zone> targetZones(const Setup& setup) {
    return zonesOfKind(setup, ZoneKind::target);
}

std::vector<Zone> keptZones(const Setup& setup) {
    return zonesOfKind(setup, ZoneKind::kept);
}

Peak highestOverTargets(const Setup& setup, const std::function<Peak(const Zone&)>& peakOf, const Job& job) {
    const std::vector<Zone> zones = targetZones(setup);
    Peak highest;
    for (std::size_t i = 0; i < zones.size(); ++i) {
        job.report(static_cast<double>(i) / static_cast<double>(zones.size()));
        const Peak peak = peakOf(zones[i]);
        highest = i == 0 || peak.value > highest.value ? peak : highest;
    }
    return highest;
}

Probe firstTargetProbe(const Setup& setup) {
    const std::vector<Zone> zones = targetZones(setup);
    return zones.empty() ? Probe{} : zones.front().fill(0, 1).front();
}

Eigen::MatrixXcd changeRows(const Setup& setup, const Zone& zone, double frequency, const Job& job,
                            int mostProbes) {
    const Quadrature volume = zone.quadrature(frequency, mostProbes);
    ProbeFields fields = fieldsAt(setup, frequency, volume.probes, job);
    fields.scaleRows(volume.shares.cwiseSqrt());
    return fields.maskers * (1 / (std::sqrt(fields.source.size()) * meanSourceAmplitude(fields)));
}

ZoneField::ZoneField(const Setup& arranged, const Zone& zone, double hertz, const Job& job, double floorShare)
    : setup(&arranged), kind(zone.ball().kind), frequency(hertz), ballGrid(zone.grid(hertz)),
      atGrid(fieldsAt(arranged, hertz, ballGrid.probes(), job)) {
    const double mean = meanSourceAmplitude(atGrid);
    floor = std::max(nodeFloorShare(ballGrid.isContinuous()), floorShare) * mean;
    findNodes(mean, job);
    atGrid = relative(std::move(atGrid));
}

ProbeFields ZoneField::relative(ProbeFields fields) const {
    fields = relativeToSource(std::move(fields), floor);
    if (kind == ZoneKind::kept) {
        fields.source.setZero();
    }
    return fields;
}

// Where the source dips, the residual has peaks far narrower than the samples. Dips are looked for once a
// sample is a third of the mean.
void ZoneField::findNodes(double meanAmplitude, const Job& job) {
    const Eigen::VectorXd quietness = residualScales(atGrid);
    if (!ballGrid.isContinuous() || quietness.maxCoeff() * meanAmplitude < 3) {
        return;
    }
    // The dips are found on a function that, unlike the quietness, is smooth at a node.
    const double loudest = atGrid.source.cwiseAbs2().maxCoeff();
    const auto dip = [&](const Eigen::VectorXcd& source) {
        return Eigen::VectorXd(loudest / (source.cwiseAbs2().array() + 0.1 * loudest));
    };
    const auto between = [&](std::span<const Probe> probes, std::span<double> out) {
        std::ranges::copy(dip(fieldsAt(*setup, frequency, probes, job).source), out.begin());
    };
    const Eigen::VectorXd sampledDip = dip(atGrid.source);
    const std::vector<Probe> dips =
        probesOf(ballGrid.peaks({sampledDip.data(), ballGrid.probes().size()}, between, 16, 1e-6, job));
    const ProbeFields atDips = fieldsAt(*setup, frequency, dips, job);
    hasNode = (atDips.source.cwiseAbs().array() <= floor).any();
    ballGrid.addSuspects(dips);
    atGrid.append(atDips);
}

ProbeFields ZoneField::at(std::span<const Probe> probes, const Job& job) const {
    return relative(fieldsAt(*setup, frequency, probes, job));
}

std::vector<Peak> ZoneField::peaks(const Eigen::VectorXcd& weights, double tolerance, const Job& job) const {
    const Eigen::VectorXd residuals = atGrid.amplitudes(weights);
    const auto between = [&](std::span<const Probe> probes, std::span<double> out) {
        const Sounds heard = heardAt(*setup, frequency, probes, weights, job);
        for (Eigen::Index i = 0; i < std::ssize(out); ++i) {
            const Complex sound = heard.maskers[i] + (kind == ZoneKind::kept ? 0 : heard.source[i]);
            out[i] = std::sqrt(std::norm(sound) / std::max(std::norm(heard.source[i]), floor * floor));
        }
    };
    // An optimal design has up to two equal peaks for each masker, and a ring counts many times.
    const int limit = 32 + 4 * static_cast<int>(weights.size()) + static_cast<int>(residuals.size()) / 40;
    return ballGrid.peaks({residuals.data(), ballGrid.probes().size()}, between, limit, tolerance, job);
}

std::vector<ZoneField> targetFields(const Setup& setup, double frequency, const Job& job) {
    std::vector<ZoneField> fields;
    for (const Zone& zone : targetZones(setup)) {
        fields.emplace_back(setup, zone, frequency, job, zone.sourceFloorShare());
    }
    return fields;
}

} // namespace hushfield
