#include "design/filters/band_cost.h"

#include "design/filters/fir.h"

namespace hushfield {
namespace {

/// What turns the spectrum of each masker's unknowns into its weight.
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

/// From the cost of the paths as drawn to the mean cost of paths with independent errors.
void allowForErrors(Eigen::MatrixXcd& matrix, PathError error) {
    const Eigen::Index maskers = matrix.rows() - 1;
    const Eigen::VectorXcd scatter = error.variance * matrix.diagonal().tail(maskers);
    matrix.bottomRows(maskers) *= error.coherence;
    matrix.rightCols(maskers) *= error.coherence;
    matrix.diagonal().tail(maskers) += scatter;
}

} // namespace

BandTable::BandTable(const Setup& setup, const FilterPlan& plan, std::span<const Probe> probes,
                     const std::optional<Tolerances>& tolerances, const Job& job)
    : speeds(tolerances && tolerances->speed > 0 ? 2 : 1), errors(plan.bins.count) {
    const FrequencyGrid grid = plan.bins.grid(plan.sampleRate);
    const Eigen::MatrixXcd fixed = fixedResponses(plan);
    const Eigen::Index count = std::ssize(probes);
    fields.assign(grid.count, Eigen::MatrixXcf(speeds * count, 1 + setup.maskerCount()));
    // Another speed of sound is the same as other frequencies. One standard deviation each way gives the
    // mean energy to second order.
    const double shift = speeds > 1 ? std::min(0.5, tolerances->speed / setup.speed) : 0;
    for (Eigen::Index row = 0; row < speeds * count;) {
        job.report(static_cast<double>(row) / static_cast<double>(speeds * count));
        const double scale = row < count ? 1 - shift : 1 + shift;
        const Eigen::Index rows = std::min<Eigen::Index>(8, count - row % count);
        const std::vector<ProbeFields> some =
            fieldsOver(setup, {scale * grid.first, scale * grid.step, grid.count},
                       probes.subspan(row % count, rows), job);
        for (int bin = 0; bin < grid.count; ++bin) {
            fields[bin].middleRows(row, rows) << some[bin].source.cast<std::complex<float>>(),
                (some[bin].maskers * fixed.col(bin).asDiagonal()).cast<std::complex<float>>();
        }
        row += rows;
    }
    for (int bin = 0; tolerances && bin < grid.count; ++bin) {
        // At any usual range, what a shift does to the level is small beside what it does to the phase.
        errors[bin] = pathError(*tolerances, wavenumber(grid.first + bin * grid.step, setup.speed), HUGE_VAL);
    }
}

BandCost BandTable::cost(const Eigen::VectorXd& weights, const Job& job) const {
    const Eigen::VectorXd scales = (weights / speeds).cwiseSqrt().replicate(speeds, 1);
    BandCost cost(fields.size());
    Eigen::MatrixXcd rows;
    for (std::size_t bin = 0; bin < fields.size(); ++bin) {
        job.check();
        rows = scales.asDiagonal() * fields[bin].cast<Complex>();
        Eigen::MatrixXcd& matrix = cost[bin];
        matrix.resize(rows.cols(), rows.cols());
        for (Eigen::Index column = 0; column < rows.cols(); ++column) {
            const Eigen::Index below = rows.cols() - column;
            matrix.col(column).tail(below).noalias() = rows.rightCols(below).adjoint() * rows.col(column);
            matrix.row(column).tail(below - 1) = matrix.col(column).tail(below - 1).adjoint();
        }
        allowForErrors(matrix, errors[bin]);
    }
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

double energyLeft(const Eigen::MatrixXcd& matrix, const Eigen::VectorXcd& x) {
    Eigen::VectorXcd drive(1 + x.size());
    drive << 1, x;
    return drive.dot(matrix * drive).real();
}

} // namespace hushfield
