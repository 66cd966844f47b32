#include "design/filters/give_up.h"

#include "design/fields/zone_field.h"
#include "design/filters/band_cost.h"

namespace hushfield {

std::optional<double> frequencyToGiveUpAt(const Setup& setup, const FilterPlan& plan,
                                          std::span<const double> shares, const Eigen::MatrixXcd& spectra,
                                          const Job& job) {
    const std::vector<Zone> zones = targetZones(setup);
    if (zones.empty() || zones.front().hasEchoes()) {
        return std::nullopt;
    }
    // About 200 of the bins are enough for a sum that decides to half a decibel.
    const FrequencyGrid all = plan.bins.grid(plan.sampleRate);
    const int stride = 1 + all.count / 256;
    const FrequencyGrid grid{all.first, stride * all.step, (all.count - 1) / stride + 1};
    const Eigen::MatrixXcd atEveryBin = spectra.cwiseProduct(fixedResponses(plan));
    const Eigen::MatrixXcd weights =
        withSourceShares(setup, Eigen::MatrixXcd(atEveryBin(Eigen::all, Eigen::seqN(0, grid.count, stride))));

    // Element n is the worst residual energy if the maskers play the first n frequencies.
    Eigen::ArrayXd worst = Eigen::ArrayXd::Zero(grid.count + 1);
    Eigen::ArrayXd added = worst;
    for (const Zone& zone : zones) {
        for (const Probe& probe :
             zone.grid(0).scatter(std::max(200, 1500 / static_cast<int>(zones.size())))) {
            job.check();
            const Sounds heard = heardOver(setup, grid, probe, weights);
            double unmasked = 1e-200;
            for (int i = 0; i < grid.count; ++i) {
                const Complex source = heard.source[i];
                const Complex total = source + heard.maskers[i];
                unmasked += shares[i * stride] * std::norm(source);
                added[i + 1] = added[i] + shares[i * stride] * (std::norm(total) - std::norm(source));
            }
            worst = worst.max(1 + added / unmasked);
        }
    }
    Eigen::Index played = 0;
    const double bestDb = powerToDb(worst.minCoeff(&played));
    constexpr double worthwhileDb = 0.5;
    if (powerToDb(worst[grid.count]) < bestDb + worthwhileDb) {
        return std::nullopt;
    }
    return grid.first + static_cast<double>(played) * grid.step;
}

} // namespace hushfield
