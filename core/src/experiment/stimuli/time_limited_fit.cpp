#include "experiment/stimuli/time_limited_fit.h"

#include <Eigen/Cholesky>
#include <unsupported/Eigen/FFT>
#include <utility>

namespace hushfield {

namespace {

Eigen::MatrixXcd timesEachBin(const std::vector<Eigen::MatrixXcd>& matrices,
                              const Eigen::MatrixXcd& spectra) {
    Eigen::MatrixXcd product(spectra.rows(), spectra.cols());
    for (Eigen::Index bin = 0; bin < spectra.cols(); ++bin) {
        product.col(bin).noalias() = matrices[bin].lazyProduct(spectra.col(bin));
    }
    return product;
}

double realDot(const Eigen::MatrixXcd& a, const Eigen::MatrixXcd& b) {
    return a.conjugate().cwiseProduct(b).sum().real();
}

} // namespace

Eigen::MatrixXcd fitWithinTime(const Eigen::MatrixXcd& wanted, const std::vector<Eigen::MatrixXcd>& costs,
                               double share, const Job& job) {
    // Dry rooms level off within 200 steps. In one of 1.2 s, 300 can leave -18 dB where these reach -60.
    constexpr int mostSteps = 3000;
    constexpr double enoughFall = 1e-9;

    Eigen::FFT<double> fft;
    const auto silent = static_cast<Eigen::Index>((1 - share) * static_cast<double>(wanted.cols()));
    const auto limited = [&](Eigen::MatrixXcd spectra) {
        Eigen::VectorXcd bins(spectra.cols());
        Eigen::VectorXcd samples(spectra.cols());
        for (Eigen::Index row = 0; row < spectra.rows(); ++row) {
            bins = spectra.row(row).transpose();
            fft.inv(samples.data(), bins.data(), bins.size());
            samples.tail(silent).setZero();
            fft.fwd(bins.data(), samples.data(), bins.size());
            spectra.row(row) = bins.transpose();
        }
        return spectra;
    };
    std::vector<Eigen::MatrixXcd> inverses;
    inverses.reserve(costs.size());
    for (const Eigen::MatrixXcd& cost : costs) {
        job.check();
        inverses.emplace_back(cost.llt().solve(Eigen::MatrixXcd::Identity(cost.rows(), cost.cols())));
    }

    const Eigen::MatrixXcd pull = timesEachBin(costs, wanted);
    const double enough = enoughFall * realDot(wanted, pull);
    Eigen::MatrixXcd fitted = Eigen::MatrixXcd::Zero(wanted.rows(), wanted.cols());
    Eigen::MatrixXcd residual = limited(pull);
    Eigen::MatrixXcd direction = limited(timesEachBin(inverses, residual));
    double size = realDot(residual, direction);
    for (int step = 0; step < mostSteps && size > enough; ++step) {
        job.check();
        const Eigen::MatrixXcd change = limited(timesEachBin(costs, direction));
        const double length = size / realDot(direction, change);
        fitted += length * direction;
        residual -= length * change;
        const Eigen::MatrixXcd preconditioned = limited(timesEachBin(inverses, residual));
        const double before = std::exchange(size, realDot(residual, preconditioned));
        direction = preconditioned + (size / before) * direction;
    }
    return fitted;
}

} // namespace hushfield
