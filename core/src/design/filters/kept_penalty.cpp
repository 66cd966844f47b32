#include "design/filters/kept_penalty.h"

namespace hushfield {
namespace {

Quadrature probesToKeep(const Setup& setup, const Zone& zone) {
    if (zone.hasEchoes()) {
        return bandQuadrature(setup, zone);
    }
    const int count = std::max(96, 4 * setup.maskerCount());
    const std::vector<Probe> probes = zone.grid(0).scatter(count);
    return {probes, Eigen::VectorXd::Constant(std::ssize(probes), 1.0 / std::ssize(probes))};
}

double powerLimitOf(const Setup& setup) {
    return std::pow(fromDb(setup.scene.design.maxChangeDb), 2);
}

} // namespace

KeptPenalty::KeptPenalty(const Setup& arranged, Zone kept, const FilterPlan& filterPlan,
                         std::span<const double> shares, const Job& job)
    : setup(&arranged), plan(&filterPlan), zone(std::move(kept)), probes(probesToKeep(arranged, zone)),
      table(arranged, filterPlan, probes.probes, ToleranceModel({0, 0, 0, 0}, arranged.speed), job),
      windows(changeWindows(arranged.scene.signal, plan->bins.grid(plan->sampleRate))),
      heard(windows * Eigen::VectorXd::Map(shares.data(), std::ssize(shares)).asDiagonal()),
      spread(probes.shares.replicate(1, windows.rows())), multipliers(0.1 * heard.rowwise().sum()),
      missed(Eigen::VectorXd::Ones(windows.rows())), lastSteps(Eigen::VectorXd::Zero(windows.rows())),
      lastChanges(lastSteps) {
    allowed = powerLimitOf(arranged) * table.sourcePowers() * heard.transpose();
    if (zone.hasEchoes()) {
        allowed.rowwise() = probes.shares.transpose().lazyProduct(allowed).eval();
    }
    allowed = allowed.cwiseMax(std::max(1e-20 * allowed.maxCoeff(), 1e-100));
}

void KeptPenalty::addTo(BandCost& cost, const Job& job) const {
    const Eigen::MatrixXd weights = spread.cwiseQuotient(allowed) * multipliers.asDiagonal();
    table.addMaskerEnergy(weights * windows, cost, job);
}

double KeptPenalty::allowance() const {
    return multipliers.sum();
}

Eigen::MatrixXd KeptPenalty::changesAtProbes(const Eigen::MatrixXcd& spectra) const {
    return (table.maskerPowers(spectra) * heard.transpose()).cwiseQuotient(allowed).array() + 1e-30;
}

Eigen::VectorXd KeptPenalty::tabledChanges(const Eigen::MatrixXcd& spectra) const {
    const Eigen::MatrixXd changes = changesAtProbes(spectra);
    if (zone.hasEchoes()) {
        return changes.transpose().lazyProduct(probes.shares);
    }
    return changes.colwise().maxCoeff();
}

double KeptPenalty::excessOf(const Eigen::MatrixXcd& spectra) const {
    return tabledChanges(spectra).cwiseProduct(missed).maxCoeff();
}

double KeptPenalty::inspect(const Eigen::MatrixXcd& spectra, const Job& job) {
    if (!zone.hasEchoes()) {
        const Eigen::VectorXd changes = bandChanges(*setup, zone, plan->bins.grid(plan->sampleRate), heard,
                                                    spectra.cwiseProduct(fixedResponses(*plan)), job);
        missed = (changes / powerLimitOf(*setup)).cwiseQuotient(tabledChanges(spectra)).cwiseMax(1);
    }
    return excessOf(spectra);
}

void KeptPenalty::adjust(const Eigen::MatrixXcd& spectra, const Eigen::VectorXd& left, double aim) {
    const Eigen::VectorXd changes = tabledChanges(spectra).array().log();
    // A multiplier this small costs the targets nothing, and is soon back when it is needed.
    const Eigen::VectorXd least = 1e-3 * heard.lazyProduct(left);
    for (Eigen::Index part = 0; part < changes.size(); ++part) {
        // The change falls at most with the square of its multiplier, and far more slowly near its natural
        // level.
        const bool hasSlope = std::abs(lastSteps[part]) > 0.02;
        const double slope =
            hasSlope ? std::clamp((lastChanges[part] - changes[part]) / lastSteps[part], 0.2, 2.0) : 1;
        const double step = std::clamp((changes[part] + std::log(missed[part] / aim)) / slope, -5.0, 2.0);
        const double next = std::clamp(multipliers[part] * std::exp(step), least[part] + 1e-30, 1e3);
        lastSteps[part] = std::log(next / multipliers[part]);
        multipliers[part] = next;
    }
    lastChanges = changes;
}

void KeptPenalty::reweight(const Eigen::MatrixXcd& spectra) {
    if (zone.hasEchoes()) {
        return;
    }
    spread = spread.cwiseProduct(changesAtProbes(spectra).cwiseSqrt());
    // Every probe keeps a little, so that none is out of the multiplier's reach.
    constexpr double evenShare = 0.03;
    for (auto part : spread.colwise()) {
        part = (1 - evenShare) / part.sum() * part + evenShare * probes.shares;
    }
}

} // namespace hushfield
