#include "design/filters/band_change.h"

#include "design/fields/tuning.h"

namespace hushfield {
namespace {

/// The powers of the source and of the maskers together at one probe, for each frequency.
Eigen::MatrixX2d powersAt(const Setup& setup, const Probe& probe, const FrequencyGrid& grid,
                          const Eigen::Ref<const Eigen::MatrixXcd>& weights) {
    const Sounds heard = heardOver(setup, grid, probe, weights);
    Eigen::MatrixX2d powers(grid.count, 2);
    powers << heard.source.cwiseAbs2(), heard.maskers.cwiseAbs2();
    return powers;
}

double worstChangeIn(const Setup& setup, const Zone& zone, const FrequencyGrid& grid,
                     const Eigen::RowVectorXd& heard, const Eigen::MatrixXcd& weights, const Job& job) {
    const auto isHeard = [](double share) { return share > 0; };
    const auto first = static_cast<int>(std::ranges::find_if(heard, isHeard) - heard.begin());
    const FrequencyGrid part{grid.first + first * grid.step, grid.step,
                             static_cast<int>(std::ranges::count_if(heard, isHeard))};
    const auto amplitudes = [&](std::span<const Probe> probes, std::span<double> out) {
        for (std::size_t i = 0; i < probes.size(); ++i) {
            job.check();
            const Eigen::RowVector2d energies =
                heard.segment(first, part.count)
                    .lazyProduct(powersAt(setup, probes[i], part, weights.middleCols(first, part.count)));
            out[i] = std::sqrt(energies[1] / std::max(energies[0], 1e-200));
        }
    };
    // A sum over many frequencies has no fine lobes.
    constexpr BallDetail finest{4, 6};
    const BallGrid samples = zone.grid(part.first + part.step * part.count, finest);
    std::vector<double> sampled(samples.probes().size());
    amplitudes(samples.probes(), sampled);
    const std::vector<Peak> peaks = samples.peaks(sampled, amplitudes, 8, 1e-3, job);
    return peaks.empty() ? 0 : std::pow(peaks.front().value, 2);
}

} // namespace

Eigen::MatrixXd changeWindows(const Signal& signal, const FrequencyGrid& grid) {
    const Band band = *bandOf(signal);
    const auto frequencyAt = [&](int bin) {
        return std::clamp(grid.first + bin * grid.step, band.low, band.high);
    };
    const auto* noise = std::get_if<NoiseSignal>(&signal);
    // The offset keeps the lowest parts wide enough for a filter to tell them apart.
    const auto thirdsUpTo = [&](double frequency) {
        return 3 * std::log2((frequency + 60) / (band.low + 60));
    };
    const int gaps = noise != nullptr ? 0 : static_cast<int>(std::lround(thirdsUpTo(band.high)));
    Eigen::MatrixXd windows(gaps + 1, grid.count);
    for (int bin = 0; bin < grid.count; ++bin) {
        const double place = gaps * thirdsUpTo(frequencyAt(bin)) / thirdsUpTo(band.high);
        const double colour =
            noise != nullptr && noise->color == NoiseColor::pink ? band.low / frequencyAt(bin) : 1;
        for (int part = 0; part <= gaps; ++part) {
            windows(part, bin) = colour * std::max(0.0, 1 - std::abs(place - part));
        }
    }
    return windows;
}

Quadrature bandQuadrature(const Setup& setup, const Zone& zone) {
    return zone.quadrature(bandOf(setup.scene.signal)->high,
                           std::max(tuningFor(*setup.paths).fitProbes, 3 * setup.maskerCount()));
}

Eigen::VectorXd bandChanges(const Setup& setup, const Zone& zone, const FrequencyGrid& grid,
                            const Eigen::MatrixXd& heard, const Eigen::MatrixXcd& maskerWeights,
                            const Job& job) {
    const Eigen::MatrixXcd weights = withSourceShares(setup, maskerWeights);
    if (!zone.hasEchoes()) {
        return Eigen::VectorXd::NullaryExpr(heard.rows(), [&](Eigen::Index part) {
            return worstChangeIn(setup, zone, grid, heard.row(part), weights, job);
        });
    }
    const Quadrature volume = bandQuadrature(setup, zone);
    Eigen::MatrixX2d powers = Eigen::MatrixX2d::Zero(grid.count, 2);
    for (std::size_t i = 0; i < volume.probes.size(); ++i) {
        job.check();
        powers += volume.shares[i] * powersAt(setup, volume.probes[i], grid, weights);
    }
    const Eigen::MatrixX2d energies = heard.lazyProduct(powers);
    return energies.col(1).cwiseQuotient(energies.col(0).cwiseMax(1e-200));
}

} // namespace hushfield
