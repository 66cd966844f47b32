#include "design/solvers/hermitian.h"
#include "support/in_parallel.h"
#include "support/matrix_products.h"

#include <hushfield/support/random.h>

#include <catch2/catch.hpp>
#include <hwy/targets.h>

namespace {

template <typename Scalar>
Eigen::MatrixX<Scalar> seededMatrix(hushfield::Random& random, Eigen::Index rows, Eigen::Index columns) {
    Eigen::MatrixX<Scalar> matrix(rows, columns);
    const std::span parts(reinterpret_cast<double*>(matrix.data()),
                          matrix.size() * sizeof(Scalar) / sizeof(double));
    std::ranges::generate(parts, [&] { return random.uniform(-1, 1); });
    return matrix;
}

} // namespace

TEMPLATE_TEST_CASE("Products of blocks are Eigen's own, on every instruction set", "", double,
                   std::complex<double>) {
    hushfield::Random random(1);
    for (const auto instructions : hwy::SupportedAndGeneratedTargets()) {
        hwy::SetSupportedTargetsForTest(instructions);
        for (int rows = 0; rows < 60; ++rows) {
            const int inner = random.below(9);
            const int columns = random.below(10);
            const auto wholeLeft = seededMatrix<TestType>(random, rows + 3, inner + 1);
            const auto wholeRight = seededMatrix<TestType>(random, columns + 1, inner + 1);
            const auto left = wholeLeft.bottomLeftCorner(rows, inner);
            const auto right = wholeRight.topLeftCorner(columns, inner);
            Eigen::MatrixX<TestType> fast = seededMatrix<TestType>(random, rows + 2, columns + 1);
            Eigen::MatrixX<TestType> plain = fast;
            hushfield::multiplyInto(fast.block(1, 0, rows, columns), left, right.transpose());
            plain.block(1, 0, rows, columns) = left.lazyProduct(right.transpose());
            REQUIRE((fast - plain).norm() < 1e-13);
        }
    }
    hwy::SetSupportedTargetsForTest(0);
}

TEST_CASE("Sums of products down columns are the plain ones") {
    using Complex = std::complex<double>;
    hushfield::Random random(2);
    for (int rows = 1; rows < 20; ++rows) {
        const auto a = seededMatrix<Complex>(random, rows, 3);
        const auto b = seededMatrix<Complex>(random, rows, rows % 2 == 0 ? 3 : 1);
        std::array<Complex, 3> sums;
        std::array<double, 3> powers{1, 1, 1};
        hushfield::sumProductsDown(hushfield::viewOf<const Complex>(a), hushfield::viewOf<const Complex>(b),
                                   sums.data(), powers.data());
        for (int column = 0; column < 3; ++column) {
            const Eigen::VectorXcd terms = a.col(column).cwiseProduct(b.col(column % b.cols()));
            REQUIRE(std::abs(sums[column] - terms.sum()) < 1e-13);
            REQUIRE(powers[column] == Approx(1 + terms.squaredNorm()));
        }
    }
}

TEST_CASE(
    "The inverse Cholesky factor whitens a Gram matrix, and a matrix that is not positive is reported") {
    hushfield::Random random(3);
    for (const int size : {1, 2, 5, 17, 63}) {
        const auto rows = seededMatrix<std::complex<double>>(random, 2 * size, size);
        const Eigen::MatrixXcd gram = hushfield::gramOf(rows);
        REQUIRE((gram - rows.adjoint().lazyProduct(rows)).norm() < 1e-11);
        const Eigen::MatrixXcd whitened = rows.lazyProduct(hushfield::inverseCholeskyFactor(gram).adjoint());
        REQUIRE(whitened.adjoint().lazyProduct(whitened).isIdentity(1e-11));
    }
    Eigen::MatrixXd indefinite{{1, 2}, {2, 1}};
    CHECK_FALSE(hushfield::factorCholesky(indefinite));
    CHECK(indefinite.allFinite());
}

TEST_CASE("Shared work is done once each, starts no threads of its own, and passes on an exception") {
    std::array<int, 40> visits{};
    std::atomic<int> elsewhere = 0;
    hushfield::forEachInParallel(8, 8, [&](std::size_t outer) {
        const auto own = std::this_thread::get_id();
        hushfield::forEachInParallel(5, 5, [&](std::size_t inner) {
            ++visits[5 * outer + inner];
            elsewhere += std::this_thread::get_id() == own ? 0 : 1;
            std::this_thread::sleep_for(std::chrono::microseconds(200));
        });
    });
    CHECK(std::ranges::count(visits, 1) == 40);
    CHECK(elsewhere == 0);
    CHECK_THROWS_AS(hushfield::forEachInParallel(4, 4, [](std::size_t) { throw std::range_error(""); }),
                    std::range_error);
    CHECK_FALSE(hushfield::isSharingWork);
}
