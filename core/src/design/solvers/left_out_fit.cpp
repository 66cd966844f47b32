#include "design/solvers/left_out_fit.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace hushfield {

MicrophonePaths microphonePaths(const Paths& paths, std::span<const Probe> microphones, double frequency) {
    MicrophonePaths matrix(microphones.size(), paths.channelCount());
    paths.transfer(frequency, microphones, {matrix.data(), static_cast<std::size_t>(matrix.size())});
    return matrix;
}

std::vector<MicrophonePaths> microphonePaths(const Paths& paths, std::span<const Probe> microphones,
                                             const FrequencyGrid& grid, const Job& job) {
    std::vector<MicrophonePaths> matrices(grid.count,
                                          MicrophonePaths(microphones.size(), paths.channelCount()));
    MicrophonePaths spectrum(grid.count, paths.channelCount());
    for (std::size_t row = 0; row < microphones.size(); ++row) {
        job.report(static_cast<double>(row) / static_cast<double>(microphones.size()));
        paths.spectrum(grid, microphones[row], {spectrum.data(), static_cast<std::size_t>(spectrum.size())});
        for (int i = 0; i < grid.count; ++i) {
            matrices[i].row(static_cast<Eigen::Index>(row)) = spectrum.row(i);
        }
    }
    return matrices;
}

FrequencyGrid validationGrid(Band band) {
    constexpr int count = 192;
    const double step = (band.high - band.low) / count;
    return {band.low + step / 2, step, count};
}

LeftOutFit::LeftOutFit(const MicrophonePaths& paths)
    : unmasked(paths.col(0).array().abs2()), maskers(paths.rightCols(paths.cols() - 1)) {
    const double power = maskers.squaredNorm();
    scale = power > 0 ? std::sqrt(static_cast<double>(maskers.cols()) / power) : 1;
    maskers *= scale;
    const Eigen::MatrixXcd gram = maskers.lazyProduct(maskers.adjoint());
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(gram);
    modes = solver.eigenvectors();
    strengths = solver.eigenvalues().array().max(0);
    sourceInModes = modes.adjoint().lazyProduct(paths.col(0));
}

Eigen::ArrayXd LeftOutFit::keptShares(double regularization) const {
    const double ridge = std::max(regularization, 1e-13); // the eigenvalues resolve no less
    return ridge / (strengths + ridge);
}

LeftOutFit::Powers LeftOutFit::residualPower(double regularization) const {
    // The residual is a linear map R of the source's field. Leaving out microphone m divides it by R_mm.
    const Eigen::ArrayXd kept = keptShares(regularization);
    const Eigen::VectorXcd inModes = kept * sourceInModes;
    const Eigen::ArrayXd fitted = modes.lazyProduct(inModes).array().abs2();
    const Eigen::ArrayXd diagonal = modes.cwiseAbs2().lazyProduct(kept.matrix());
    return {fitted, fitted / diagonal.square()};
}

Eigen::ArrayXd LeftOutFit::leftOutPower(double regularization,
                                        const std::vector<std::vector<int>>& groups) const {
    // For a group, R_mm becomes its block of R.
    const Eigen::VectorXcd kept = keptShares(regularization).cast<Complex>();
    Eigen::ArrayXd power(unmasked.size());
    for (const std::vector<int>& group : groups) {
        const Eigen::MatrixXcd rows = modes(group, Eigen::all);
        const Eigen::MatrixXcd scaled = rows * kept.asDiagonal();
        const Eigen::MatrixXcd block = scaled.lazyProduct(rows.adjoint());
        const Eigen::VectorXcd fitted = scaled.lazyProduct(sourceInModes.matrix());
        const Eigen::VectorXcd leftOut = block.ldlt().solve(fitted);
        power(group) = leftOut.array().abs2();
    }
    return power;
}

double LeftOutFit::largestWeight(double regularization) const {
    const Eigen::VectorXcd inModes = sourceInModes / (strengths + regularization);
    const Eigen::VectorXcd atMicrophones = modes.lazyProduct(inModes);
    return maskers.cols() == 0 ? 0
                               : scale * maskers.adjoint().lazyProduct(atMicrophones).cwiseAbs().maxCoeff();
}

} // namespace hushfield
