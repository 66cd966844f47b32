#pragma once

#include "design/fields/probe_fields.h"
#include "design/solvers/disc_program.h"

// Linear algebra on |source + maskers * w|. All of it works on triangular factors and never on their
// squares, which would lose everything below -150 dB.
namespace hushfield {

/// The square R of matrix = Q R.
Eigen::MatrixXcd upperFactor(Eigen::MatrixXcd matrix);

/// One row more than there are maskers, with the same |source + maskers * w| for every w.
ProbeFields compressed(const ProbeFields& rows);

/// `rows`, and below them those that add the sum of ridge[j] |w[j]|^2 to the squared norm.
ProbeFields withRidge(ProbeFields rows, const Eigen::VectorXd& ridge);

/// The w that minimises |source + maskers * w|^2 + sum of ridge[j] |w[j]|^2, for ridges above 0.
Eigen::VectorXcd ridgeWeights(const ProbeFields& rows, const Eigen::VectorXd& ridge);

struct BoundedFit {
    Eigen::VectorXcd weights;
    /// The ridges at which ridgeWeights() gives these weights: higher for the maskers that are at the limit.
    Eigen::VectorXd ridge;
};

/// As ridgeWeights, with no |w[j]| above `maxGain`.
BoundedFit boundedRidgeFit(const ProbeFields& rows, const Eigen::VectorXd& ridge, double maxGain,
                           const Job& job);

/// Unknowns z in which a fit within maxGain is well scaled, however deep it goes and however alike the
/// maskers are: w = centre + basis z, and
///     |z|^2 = |maskers (w - centre)|^2 / depth^2 + mean of |w - centre|^2 / maxGain^2.
struct Whitening {
    /// For rows whose source has a norm of about 1.
    Whitening(const ProbeFields& rows, double maxGain);

    /// The same totals as functions of z, over `depth`.
    ProbeFields whitened(const ProbeFields& rows) const;
    /// Appends a disc for each masker's limit.
    void addGainLimits(DiscProgram& program) const;
    /// Never above maxGain.
    Eigen::VectorXcd weightsAt(const DiscSolution& solution) const;

    double maxGain;
    /// The radius of the limits' discs: a hair inside maxGain, since the solver may overstep them by a hair.
    double discGain;
    /// About the least residual that can be reached.
    double depth = 1;
    /// A ridge fit that comes near it.
    Eigen::VectorXcd centre;
    Eigen::MatrixXcd basis;
};

/// Rounding in the paths hides any residual below this.
inline constexpr double deepestResidual = 1e-14;

} // namespace hushfield
