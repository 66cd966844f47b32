#pragma once

#include <hushfield/design/setup.h>

#include <Eigen/Core>

namespace hushfield {

/// The paths to some microphones at one frequency: a row for each, and a column for each channel.
using MicrophonePaths = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

MicrophonePaths microphonePaths(const Paths& paths, std::span<const Probe> microphones, double frequency);
/// One for each frequency of the grid.
std::vector<MicrophonePaths> microphonePaths(const Paths& paths, std::span<const Probe> microphones,
                                             const FrequencyGrid& grid, const Job& job);

/// Enough frequencies across a band to compare fits on it.
FrequencyGrid validationGrid(Band band);

/// Regularised least squares of the maskers against the source, the first column, for any regularisation
/// and with any one microphone left out, from one decomposition.
class LeftOutFit {
public:
    explicit LeftOutFit(const MicrophonePaths& paths);

    /// Squared pressures, one for each microphone.
    struct Powers {
        Eigen::ArrayXd fitted;
        /// Each from the fit to all other microphones.
        Eigen::ArrayXd leftOut;
    };

    const Eigen::ArrayXd& unmaskedPower() const { return unmasked; }
    Powers residualPower(double regularization) const;
    /// Squared pressures, each from the fit without its whole group. Every row is in one group.
    Eigen::ArrayXd leftOutPower(double regularization, const std::vector<std::vector<int>>& groups) const;
    double largestWeight(double regularization) const;

private:
    /// The share of each mode that the fit leaves.
    Eigen::ArrayXd keptShares(double regularization) const;

    Eigen::ArrayXd unmasked;
    /// The maskers' paths have the mean power 1 / microphones here, and the source is scaled with them.
    double scale = 0;
    Eigen::MatrixXcd maskers;
    /// The eigenvectors and eigenvalues of maskers * maskers^H, and the source in their terms.
    Eigen::MatrixXcd modes;
    Eigen::ArrayXd strengths;
    Eigen::ArrayXcd sourceInModes;
};

} // namespace hushfield
