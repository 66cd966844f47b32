#include "design/solvers/hermitian.h"

#include "support/matrix_products.h"

namespace hushfield {

Eigen::MatrixXcd gramOf(const Eigen::MatrixXcd& rows) {
    Eigen::MatrixXcd gram(rows.cols(), rows.cols());
    multiplyIntoLower(gram, Eigen::MatrixXcd(rows.adjoint()), rows);
    for (Eigen::Index column = 0; column < gram.cols(); ++column) {
        gram(column, column).imag(0);
        gram.col(column).head(column) = gram.row(column).head(column).adjoint();
    }
    return gram;
}

template <typename Matrix>
bool factorCholesky(Matrix& matrix) {
    const Eigen::Index size = matrix.rows();
    Eigen::VectorX<typename Matrix::Scalar> factors(size);
    Eigen::VectorX<typename Matrix::Scalar> product(size);
    bool isPositive = true;
    for (Eigen::Index j = 0; j < size; ++j) {
        auto column = matrix.col(j).tail(size - j);
        const double least = 1e-16 * std::real(column[0]);
        factors.head(j) = matrix.row(j).head(j).adjoint();
        multiplyInto(product.head(size - j), matrix.bottomLeftCorner(size - j, j), factors.head(j));
        column -= product.head(size - j);
        isPositive = isPositive && std::real(column[0]) > 0;
        const double pivot = std::sqrt(std::max(std::real(column[0]), least));
        column *= 1 / pivot;
        column[0] = pivot;
        matrix.col(j).head(j).setZero();
    }
    return isPositive;
}
template bool factorCholesky(Eigen::MatrixXd&);

Eigen::MatrixXcd inverseCholeskyFactor(Eigen::MatrixXcd matrix) {
    factorCholesky(matrix);
    const Eigen::Index size = matrix.rows();
    Eigen::VectorXcd product(size);
    // In place, from the last column.
    for (Eigen::Index j = size - 1; j >= 0; --j) {
        const Eigen::Index below = size - 1 - j;
        matrix(j, j) = 1 / matrix(j, j).real();
        multiplyInto(product.head(below), matrix.bottomRightCorner(below, below), matrix.col(j).tail(below));
        matrix.col(j).tail(below) = -matrix(j, j).real() * product.head(below);
    }
    return matrix;
}

} // namespace hushfield
