#include "design/filters/band_cost.h"

#include "design/filters/fir.h"
#include "design/solvers/hermitian.h"
#include "support/in_parallel.h"

namespace hushfield {

Eigen::MatrixXcd fixedResponses(const FilterPlan& plan) {
    const Bins bins = plan.bins;
    const std::vector<Complex> interpolator =
        responseAtBins(plan.interpolator, bins.size, bins.first, bins.count);
    Eigen::MatrixXcd responses(std::ssize(plan.starts), bins.count);
    for (int bin = 0; bin < bins.count; ++bin) {
        for (int masker = 0; masker < std::ssize(plan.starts); ++masker) {
            const double turns = static_cast<double>(bins.first + bin) * plan.starts[masker] / bins.size;
            responses(masker, bin) = interpolator[bin] * std::polar(1.0, -2 * pi * turns);
        }
    }
    return responses;
}

BandTable::BandTable(const Setup& setup, const FilterPlan& plan, std::span<const Probe> probes,
                     const ToleranceModel& tolerances, const Job& job) {
    const FrequencyGrid grid = plan.bins.grid(plan.sampleRate);
    const std::vector<FrequencyGrid> bySpeed = tolerances.speedQuadrature(grid);
    speeds = static_cast<int>(bySpeed.size());
    const Eigen::MatrixXcd fixed = fixedResponses(plan);
    const Eigen::Index count = std::ssize(probes);
    fields.assign(grid.count, Eigen::MatrixXcf(speeds * count, 1 + setup.maskerCount()));
    for (Eigen::Index row = 0; row < speeds * count;) {
        job.report(static_cast<double>(row) / static_cast<double>(speeds * count));
        // A few probes at a time, so that the table is never held in doubles.
        const Eigen::Index rows = std::min<Eigen::Index>(8, count - row % count);
        const std::vector<ProbeFields> some =
            fieldsOver(setup, bySpeed[row / count], probes.subspan(row % count, rows), job);
        for (int bin = 0; bin < grid.count; ++bin) {
            fields[bin].middleRows(row, rows) << some[bin].source.cast<std::complex<float>>(),
                (some[bin].maskers * fixed.col(bin).asDiagonal()).cast<std::complex<float>>();
        }
        row += rows;
    }
    for (int bin = 0; bin < grid.count; ++bin) {
        errors.push_back(tolerances.pathError(wavenumber(grid.first + bin * grid.step, setup.speed)));
    }
}

BandCost BandTable::cost(const Eigen::VectorXd& weights, const Job& job) const {
    const Eigen::VectorXd scales = (weights / speeds).cwiseSqrt().replicate(speeds, 1);
    BandCost cost(fields.size());
    forEachInParallel(fields.size(), threadsForBins(fields.size(), fields.front().size()),
                      [&](std::size_t bin) {
                          job.check();
                          cost[bin] = gramOf(scales.asDiagonal() * fields[bin].cast<Complex>());
                          errors[bin].applyTo(cost[bin]);
                      });
    return cost;
}

Eigen::VectorXd BandTable::energies(const Eigen::MatrixXcd& spectra, std::span<const double> shares) const {
    Eigen::VectorXd sums = Eigen::VectorXd::Zero(fields.front().rows());
    Eigen::VectorXcf drive = Eigen::VectorXcf::Ones(1 + spectra.rows());
    for (int bin = 0; bin < std::ssize(fields); ++bin) {
        drive.tail(spectra.rows()) = spectra.col(bin).cast<std::complex<float>>();
        sums += shares[bin] * (fields[bin] * drive).cwiseAbs2().cast<double>();
    }
    return sums.reshaped(sums.size() / speeds, speeds).rowwise().mean();
}

Eigen::MatrixXd BandTable::sourcePowers() const {
    Eigen::MatrixXd powers(fields.front().rows(), fields.size());
    for (int bin = 0; bin < powers.cols(); ++bin) {
        powers.col(bin) = fields[bin].col(0).cwiseAbs2().cast<double>();
    }
    return powers;
}

Eigen::MatrixXd BandTable::maskerPowers(const Eigen::MatrixXcd& spectra) const {
    Eigen::MatrixXd powers(fields.front().rows(), fields.size());
    Eigen::VectorXcf drive = Eigen::VectorXcf::Zero(1 + spectra.rows());
    for (int bin = 0; bin < powers.cols(); ++bin) {
        drive.tail(spectra.rows()) = spectra.col(bin).cast<std::complex<float>>();
        powers.col(bin) = (fields[bin] * drive).cwiseAbs2().cast<double>();
    }
    return powers;
}

void BandTable::addMaskerEnergy(const Eigen::MatrixXd& weights, BandCost& cost, const Job& job) const {
    const Eigen::Index maskers = fields.front().cols() - 1;
    for (int bin = 0; bin < std::ssize(fields); ++bin) {
        job.check();
        const Eigen::VectorXd scales = weights.col(bin).cwiseSqrt();
        cost[bin].bottomRightCorner(maskers, maskers) +=
            gramOf(scales.asDiagonal() * fields[bin].rightCols(maskers).cast<Complex>());
    }
}

double energyLeft(const Eigen::MatrixXcd& matrix, const Eigen::VectorXcd& x) {
    Eigen::VectorXcd drive(1 + x.size());
    drive << 1, x;
    return drive.dot(matrix * drive).real();
}

} // namespace hushfield
