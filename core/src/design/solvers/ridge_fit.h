#pragma once

#include "design/fields/probe_fields.h"
#include "design/solvers/disc_program.h"
#include "design/solvers/kept_limits.h"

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
    /// For each limit on a kept zone's energy: the factor on that energy in the fit that gives these weights.
    Eigen::VectorXd keptMultipliers;
};

/// As ridgeWeights, with no |w[j]| above `maxGain`, and within the kept zones' limits.
BoundedFit boundedRidgeFit(const ProbeFields& rows, const Eigen::VectorXd& ridge, double maxGain,
                           KeptLimits& kept, const Job& job);

/// Unknowns z in which a fit within maxGain is well scaled, however deep it goes and however alike the
/// maskers are: w = centre + basis z, and
///     |z|^2 = |maskers (w - centre)|^2 / depth^2 + mean of |w - centre|^2 / maxGain^2 + |kept (w -
///     centre)|^2.
struct Whitening {
    /// For rows whose source has a norm of about 1. `kept` is KeptLimits::meanRows().
    Whitening(const ProbeFields& rows, double maxGain, const Eigen::MatrixXcd& kept);

    /// The same totals as functions of z, over `depth`.
    ProbeFields whitened(const ProbeFields& rows) const;
    /// Appends a disc for each masker's limit, and then the kept zones' limits.
    void addLimits(DiscProgram& program, const KeptLimits& kept) const;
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
