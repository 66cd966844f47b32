#include "acoustics/sources/kernel_heights.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hushfield {

namespace {

double sumOfSquares(const std::vector<double>& values) {
    return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

std::vector<double> valuesOf(const KernelMatrix& matrix, const std::vector<double>& heights) {
    std::vector<double> values(matrix.rows.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
        double sum = 0;
        for (const KernelMatrix::Entry& entry : matrix.rows[i]) {
            sum += entry.height * heights[entry.kernel];
        }
        values[i] = sum;
    }
    return values;
}

void transposedTimes(const KernelMatrix& matrix, const std::vector<double>& residual,
                     std::vector<double>& product) {
    std::ranges::fill(product, 0.0);
    for (std::size_t i = 0; i < residual.size(); ++i) {
        const double left = residual[i];
        for (const KernelMatrix::Entry& entry : matrix.rows[i]) {
            product[entry.kernel] += entry.height * left;
        }
    }
}

double relativeMisfit(const KernelMatrix& matrix, const std::vector<double>& heights) {
    std::vector<double> left = valuesOf(matrix, heights);
    std::ranges::transform(left, matrix.values, left.begin(), std::minus());
    return std::sqrt(sumOfSquares(left) / sumOfSquares(matrix.values));
}

/// Conjugate gradients on the normal equations. From zero they find the smooth part of the fit first, so
/// stopping when the error levels off also regularises the weights. Level is 1 % in ten rounds.
std::vector<double> conjugateGradients(const KernelMatrix& matrix, std::size_t count, const Job& job) {
    constexpr int rounds = 150;
    std::vector<double> heights(count);
    std::vector<double> residual = matrix.values;
    std::vector<double> gradient(count);
    std::vector<double> direction(count);
    std::vector<double> errors{sumOfSquares(residual)};
    double lastSlope = 1;
    for (int round = 0; round < rounds; ++round) {
        job.report(static_cast<double>(round) / rounds);
        transposedTimes(matrix, residual, gradient);
        const double slope = sumOfSquares(gradient);
        for (std::size_t i = 0; i < count; ++i) {
            direction[i] = gradient[i] + slope / lastSlope * direction[i];
        }
        const std::vector<double> change = valuesOf(matrix, direction);
        const double curvature = sumOfSquares(change);
        const bool level = round >= 10 && errors[round] > 0.99 * errors[round - 10];
        if (curvature <= 0 || level || errors[round] < 1e-10 * errors.front()) {
            break;
        }
        for (std::size_t i = 0; i < count; ++i) {
            heights[i] += slope / curvature * direction[i];
        }
        for (std::size_t i = 0; i < residual.size(); ++i) {
            residual[i] -= slope / curvature * change[i];
        }
        errors.push_back(sumOfSquares(residual));
        lastSlope = slope;
    }
    return heights;
}

std::vector<std::size_t> smallestFirst(const std::vector<double>& heights) {
    std::vector<std::size_t> order(heights.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](std::size_t i) { return std::abs(heights[i]); });
    return order;
}

/// The fit, by only its strongest kernels if they do as well: then it can be played.
std::vector<double> fitFewHeights(KernelMatrix matrix, std::size_t count, const Job& job) {
    constexpr std::size_t playable = 48; // leaves 16 outputs for maskers
    std::vector<double> all = conjugateGradients(matrix, count, job.part(0, 0.9));
    if (count <= playable) {
        return all;
    }
    const double allowed = std::max(1.1 * relativeMisfit(matrix, all), 1e-4);
    const double weakest = std::abs(all[smallestFirst(all)[count - playable - 1]]);
    for (std::vector<KernelMatrix::Entry>& row : matrix.rows) {
        std::erase_if(row, [&](const auto& entry) { return std::abs(all[entry.kernel]) <= weakest; });
    }
    std::vector<double> few = conjugateGradients(matrix, count, job.part(0.9, 1));
    return relativeMisfit(matrix, few) <= allowed ? few : all;
}

/// Clears the smallest heights, which together are 1e-5 of all: each would cost an output.
void dropNegligible(std::vector<double>& heights) {
    double allowance = 0;
    for (const double height : heights) {
        allowance += 1e-5 * std::abs(height);
    }
    for (const std::size_t i : smallestFirst(heights)) {
        allowance -= std::abs(heights[i]);
        if (allowance < 0) {
            break;
        }
        heights[i] = 0;
    }
}

} // namespace

std::vector<double> fitHeights(KernelMatrix matrix, std::size_t count, const Job& job) {
    std::vector<double> heights = fitFewHeights(std::move(matrix), count, job);
    dropNegligible(heights);
    return heights;
}

} // namespace hushfield
