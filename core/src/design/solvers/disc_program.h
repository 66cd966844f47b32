#pragma once

#include <hushfield/support/job.h>

#include <Eigen/Core>

#include <vector>

namespace hushfield {

/// A second-order cone program in real unknowns x and a level t, whose constraints each keep a point of the
/// plane inside a disc:
///
///     minimise    t + x' curvature x / 2 + slope' x
///     subject to  |offsets_i + gradients_i' x| <= t        for the first `levelled` discs,
///                 |offsets_i + gradients_i' x| <= 1        for the others.
///
/// Balls of radius 1, in more dimensions, may follow the discs.
/// The caller scales it so that the cost and the unknowns are of order 1.
struct DiscProgram {
    /// Columns 2i and 2i + 1 are the gradients of disc i's two coordinates.
    Eigen::MatrixXd gradients;
    Eigen::VectorXd offsets;
    /// With none, there is no t.
    Eigen::Index levelled = 0;
    /// Both empty, or both given.
    Eigen::MatrixXd curvature;
    Eigen::VectorXd slope;
    /// How many of the last columns each ball has.
    std::vector<Eigen::Index> ballWidths;

    /// Appends the discs |offset + rows z|, for complex unknowns z whose real and imaginary parts alternate
    /// in x.
    void addDiscs(const Eigen::MatrixXcd& rows, const Eigen::VectorXcd& offset);
    /// The same for one ball, of all the rows together. No disc may follow it.
    void addBall(const Eigen::MatrixXcd& rows, const Eigen::VectorXcd& offset);
    Eigen::Index discCount() const;
};

struct DiscSolution {
    Eigen::VectorXd x;
    double level = 0;
    /// The dual variables of the radii: how fast the cost would fall as each disc or ball grew.
    Eigen::VectorXd radiusDuals;
    /// The dual variables of the discs' coordinates, laid out as `offsets`.
    Eigen::VectorXd pointDuals;
};

/// A primal-dual interior-point method. It stops when the cost is within `tolerance` of the least: relative
/// to t if there is one, else absolutely. The discs of radius 1 are then kept to 1e-8.
DiscSolution solveDiscProgram(const DiscProgram& program, double tolerance, const Job& job);

/// Pairs of reals as complex numbers.
Eigen::VectorXcd asComplex(const Eigen::VectorXd& pairs);

} // namespace hushfield
