#pragma once

#include <Eigen/Core>

// What the solvers need thousands of times, made of multiplyInto().
namespace hushfield {

/// rows^H rows.
Eigen::MatrixXcd gramOf(const Eigen::MatrixXcd& rows);

/// Turns the lower triangle of `matrix` into the L of matrix = L L^H, and clears the rest. False if rounding
/// took all of a pivot, for which a tiny one then stands.
template <typename Matrix>
bool factorCholesky(Matrix& matrix);

/// The lower triangle R for which R^H R is the inverse of a positive definite `matrix`.
Eigen::MatrixXcd inverseCholeskyFactor(Eigen::MatrixXcd matrix);

} // namespace hushfield
