#include "design/solvers/kept_limits.h"

#include "design/solvers/ridge_fit.h"

namespace hushfield {

KeptLimits::KeptLimits(const Setup& setup, double frequency, const Job& job)
    : limit(fromDb(setup.scene.design.maxChangeDb)) {
    for (const Zone& zone : keptZones(setup)) {
        if (zone.hasEchoes()) {
            energies.push_back(upperFactor(changeRows(setup, zone, frequency, job) * (1 / limit)));
        } else {
            zones.emplace_back(setup, zone, frequency, job);
            addPoints(zones.back(), zones.back().grid().scatter(16 + 2 * setup.maskerCount()), job);
        }
    }
}

KeptLimits::KeptLimits(const std::vector<Eigen::MatrixXcd>& rows) {
    std::ranges::transform(rows, std::back_inserter(energies), upperFactor);
}

void KeptLimits::addPoints(const ZoneField& zone, const std::vector<Probe>& probes, const Job& job) {
    ProbeFields more = zone.at(probes, job);
    more.maskers *= 1 / limit;
    points.append(more);
}

Eigen::MatrixXcd KeptLimits::meanRows() const {
    ProbeFields all = points;
    for (const Eigen::MatrixXcd& rows : energies) {
        all.append({Eigen::VectorXcd::Zero(rows.rows()), rows});
    }
    const auto cones = static_cast<double>(points.source.size() + energyLimitCount());
    return empty() ? Eigen::MatrixXcd() : upperFactor(all.maskers * (1 / std::sqrt(cones)));
}

void KeptLimits::addTo(DiscProgram& program, const Eigen::VectorXcd& centre,
                       const Eigen::MatrixXcd& basis) const {
    if (!zones.empty()) {
        const Eigen::MatrixXcd tighter = (1 + margin) * points.maskers;
        program.addDiscs(tighter * basis, tighter * centre);
    }
    for (const Eigen::MatrixXcd& rows : energies) {
        const Eigen::MatrixXcd tighter = (1 + margin) * rows;
        program.addBall(tighter * basis, tighter * centre);
    }
}

double KeptLimits::inspect(const Eigen::VectorXcd& weights, const Job& job) {
    double excess = 0;
    for (const Eigen::MatrixXcd& rows : energies) {
        excess = std::max(excess, rows.lazyProduct(weights).norm());
    }
    for (const ZoneField& zone : zones) {
        std::vector<Probe> above;
        for (const Peak& peak : zone.peaks(weights, peakTolerance, job)) {
            // The true top may be a little higher than the search found it.
            excess = std::max(excess, (1 + 2 * peakTolerance) * peak.value / limit);
            if (peak.value > (1 - margin / 2) * limit) {
                above.push_back(peak.where);
            }
        }
        addPoints(zone, above, job);
    }
    return excess;
}

} // namespace hushfield
