#include "analysis/forecast/spill.h"

#include "acoustics/environment.h"
#include "design/fields/probe_fields.h"
#include "design/fields/tuning.h"

namespace hushfield {
namespace {

int bystanderCount(const Setup& setup, const std::vector<PlayedSpectrum>& spectra) {
    const double paths = static_cast<double>(setup.channels.size() * spectra.size());
    const int bins = spectra.front().grid.count;
    const Tuning tuning = tuningFor(*setup.paths);
    const double affordable =
        tuning.spillPaths / (paths * (bins > 1 ? tuning.pathsPerSpectrum.value_or(bins) : 1));
    return static_cast<int>(std::clamp(affordable, 24.0, 2000.0));
}

} // namespace

std::optional<Spill> spillOf(const Setup& setup, const std::vector<PlayedSpectrum>& spectra, const Job& job) {
    const std::vector<Probe> probes =
        setup.paths->environment().bystanders(setup.scene, setup.channels, bystanderCount(setup, spectra));
    Eigen::VectorXd with = Eigen::VectorXd::Zero(probes.size());
    Eigen::VectorXd without = with;
    for (const PlayedSpectrum& spectrum : spectra) {
        const std::vector<ProbeFields> fields = fieldsOver(setup, spectrum.grid, probes, job);
        for (std::size_t i = 0; i < fields.size(); ++i) {
            with += spectrum.shares[i] * fields[i].totals(spectrum.weights[i]).cwiseAbs2();
            without += spectrum.shares[i] * fields[i].source.cwiseAbs2();
        }
    }
    if (!(without.sum() > 0)) {
        return std::nullopt;
    }
    const double mean = with.sum() / without.sum();
    const double peak = with.cwiseQuotient(without.cwiseMax(without.mean())).maxCoeff();
    return Spill{powerToDb(mean), powerToDb(std::max(mean, peak))};
}

} // namespace hushfield
