#include "experiment/stimuli/band_weights.h"

#include "acoustics/environment.h"

#include <hushfield/design/tone_design.h>

#include <map>

namespace hushfield {

namespace {

/// Measured paths with a table for one grid, which takes one transform in place of a sum at each frequency.
class TabulatedPaths final : public Paths {
public:
    TabulatedPaths(std::shared_ptr<const Paths> measured, const FrequencyGrid& frequencies,
                   std::span<const Probe> microphones, const Job& job)
        : paths(std::move(measured)), grid(frequencies) {
        for (const Probe& probe : microphones) {
            job.check();
            std::vector<Complex>& table = tables[probe.microphone];
            table.resize(static_cast<std::size_t>(grid.count) * paths->channelCount());
            paths->spectrum(grid, probe, table);
        }
    }

    PathModel model() const override { return paths->model(); }
    int channelCount() const override { return paths->channelCount(); }
    double duration() const override { return paths->duration(); }

    void transfer(double frequency, std::span<const Probe> probes, std::span<Complex> out) const override {
        const double position = (frequency - grid.first) / grid.step;
        const std::ptrdiff_t bin = std::lround(position);
        const auto isTabulated = [this](const Probe& probe) { return tables.contains(probe.microphone); };
        if (bin < 0 || bin >= grid.count || std::abs(position - static_cast<double>(bin)) > 1e-9 ||
            !std::ranges::all_of(probes, isTabulated)) {
            paths->transfer(frequency, probes, out);
            return;
        }
        auto next = out.begin();
        for (const Probe& probe : probes) {
            next =
                std::copy_n(tables.at(probe.microphone).begin() + bin * channelCount(), channelCount(), next);
        }
    }

    void spectrum(const FrequencyGrid& other, const Probe& probe, std::span<Complex> out) const override {
        paths->spectrum(other, probe, out);
    }

private:
    std::shared_ptr<const Paths> paths;
    FrequencyGrid grid;
    std::map<int, std::vector<Complex>> tables;
};

/// Probes in the targets and the kept zones, one zone after another.
struct ZoneProbes {
    ZoneProbes(const Setup& setup, double highestFrequency) {
        for (const Zone& zone : setup.paths->environment().zones(setup.scene, setup.channels)) {
            const std::vector<Probe> filling = zone.fill(highestFrequency, 40 + 3 * setup.maskerCount());
            probes.insert(probes.end(), filling.begin(), filling.end());
            counts.push_back(std::ssize(filling));
        }
    }

    std::vector<Probe> probes;
    std::vector<Eigen::Index> counts;
};

void checkBandSize(const Setup& setup, const FrequencyGrid& grid, std::size_t probes) {
    constexpr double mostEntries = 4e7; // 640 MB
    const double maskers = setup.maskerCount();
    if (grid.count * maskers * (3 * maskers + static_cast<double>(probes)) > mostEntries) {
        throw InputError("maskers",
                         "are too many for a burst with so wide a band. Lengthen timing.ramp, shorten "
                         "timing.interval, or set the plan's bursts to \"steady\"");
    }
}

} // namespace

BandWeights bandWeights(const Setup& setup, const FrequencyGrid& grid, std::optional<double> regularization,
                        const Job& job) {
    // A lighter one slows the fit, and gains nothing above -50 dB.
    constexpr double lightest = 1e-5;
    const double top = grid.first + grid.count * grid.step;
    const ZoneProbes zones(setup, top);
    checkBandSize(setup, grid, zones.probes.size());
    Setup band = setup;
    band.scene.signal = InputSignal{{grid.first, top}};
    band.scene.design.regularization = regularization;
    if (setup.scene.measurement) {
        band.paths = std::make_shared<TabulatedPaths>(setup.paths, grid, zones.probes, job);
    }

    const Eigen::Index maskers = setup.maskerCount();
    BandWeights result{Eigen::MatrixXcd(maskers, grid.count)};
    // A row for each channel, and a column for each probe.
    std::vector paths(grid.count, Eigen::MatrixXcd(std::ssize(setup.channels), std::ssize(zones.probes)));
    Eigen::VectorXd sourceEnergies = Eigen::VectorXd::Zero(std::ssize(zones.probes));
    for (int bin = 0; bin < grid.count; ++bin) {
        const double frequency = grid.first + bin * grid.step;
        const Job part = job.part(static_cast<double>(bin) / grid.count, (bin + 1.0) / grid.count);
        part.report(0);
        std::ranges::copy(designTone(band, frequency, part).maskerWeights, result.weights.col(bin).data());
        band.paths->transfer(frequency, zones.probes,
                             {paths[bin].data(), static_cast<std::size_t>(paths[bin].size())});
        sourceEnergies += paths[bin].topRows(setup.sourceCount()).colwise().squaredNorm().transpose();
    }

    Eigen::VectorXd scales(sourceEnergies.size());
    for (Eigen::Index first = 0; const Eigen::Index count : zones.counts) {
        const double energy = std::max(1e-100, sourceEnergies.segment(first, count).sum());
        scales.segment(first, count).setConstant(std::sqrt(grid.count / energy));
        first += count;
    }
    for (const Eigen::MatrixXcd& all : paths) {
        const Eigen::MatrixXcd rows = scales.asDiagonal() * all.bottomRows(maskers).transpose();
        Eigen::MatrixXcd& cost = result.costs.emplace_back(rows.adjoint() * rows);
        // The floor is for frequencies of which a measurement knows nothing.
        const double meanPower = std::max(1e-6, rows.squaredNorm() / static_cast<double>(maskers));
        cost.diagonal().array() += std::max(regularization.value_or(0), lightest) * meanPower;
    }
    return result;
}

} // namespace hushfield
