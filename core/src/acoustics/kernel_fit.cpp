#include "acoustics/kernel_fit.h"

#include "acoustics/kernel_lattice.h"
#include "acoustics/radial_forcing.h"

#include <hushfield/support/limits.h>
#include <hushfield/support/random.h>
#include <hushfield/support/text.h>

#include <numeric>

namespace hushfield {

namespace {

/// All in widths.
struct KernelTraits {
    /// The spacing of the lattice: a closer one gains little and converges slowly.
    double spacing;
    /// Wider apart than this, the kernels no longer add up to a smooth shape.
    double widestSpacing;
    /// Past this a kernel is 0, or below 1e-5.
    double reach;
    /// The integral of a kernel of height 1.
    double volume;
    double (*height)(double distance);
};

KernelTraits traitsOf(KernelShape kernel) {
    if (kernel == KernelShape::gaussian) {
        return {1.3, 1.7, 4.8, std::pow(2 * pi, 1.5), [](double s) { return std::exp(-s * s / 2); }};
    }
    return {0.4, 0.7, 1, 4 / pi, [](double s) { return sinOverX(pi * s); }};
}

double sumOfSquares(const std::vector<double>& values) {
    return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

/// The height of each kernel at each sample: sparse, with a row for each sample.
struct KernelMatrix {
    struct Entry {
        int kernel;
        float height;
    };
    std::vector<std::vector<Entry>> rows;
    std::vector<double> values;

    std::vector<double> times(const std::vector<double>& heights) const {
        std::vector<double> product(rows.size());
        for (std::size_t i = 0; i < rows.size(); ++i) {
            for (const Entry& entry : rows[i]) {
                product[i] += entry.height * heights[entry.kernel];
            }
        }
        return product;
    }

    double errorOf(const std::vector<double>& heights) const {
        std::vector<double> left = times(heights);
        std::ranges::transform(left, values, left.begin(), std::minus());
        return std::sqrt(sumOfSquares(left) / sumOfSquares(values));
    }

    void transposedTimes(const std::vector<double>& residual, std::vector<double>& product) const {
        std::ranges::fill(product, 0.0);
        for (std::size_t i = 0; i < rows.size(); ++i) {
            for (const Entry& entry : rows[i]) {
                product[entry.kernel] += entry.height * residual[i];
            }
        }
    }
};

/// Conjugate gradients on the normal equations. From zero they find the smooth part of the fit first, so
/// stopping when the error levels off also keeps the weights from swinging.
std::vector<double> fitHeights(const KernelMatrix& matrix, std::size_t count, const Job& job) {
    constexpr int rounds = 150;
    std::vector<double> heights(count);
    std::vector<double> residual = matrix.values;
    std::vector<double> gradient(count);
    std::vector<double> direction(count);
    std::vector<double> errors{sumOfSquares(residual)};
    double lastSlope = 1;
    for (int round = 0; round < rounds; ++round) {
        job.report(static_cast<double>(round) / rounds);
        matrix.transposedTimes(residual, gradient);
        const double slope = sumOfSquares(gradient);
        for (std::size_t i = 0; i < count; ++i) {
            direction[i] = gradient[i] + slope / lastSlope * direction[i];
        }
        const std::vector<double> change = matrix.times(direction);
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
    std::vector<double> all = fitHeights(matrix, count, job.part(0, 0.9));
    if (count <= playable) {
        return all;
    }
    const double allowed = std::max(1.1 * matrix.errorOf(all), 1e-4);
    const double weakest = std::abs(all[smallestFirst(all)[count - playable - 1]]);
    for (std::vector<KernelMatrix::Entry>& row : matrix.rows) {
        std::erase_if(row, [&](const auto& entry) { return std::abs(all[entry.kernel]) <= weakest; });
    }
    std::vector<double> few = fitHeights(matrix, count, job.part(0.9, 1));
    return matrix.errorOf(few) <= allowed ? few : all;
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

class ShapeFitter {
public:
    ShapeFitter(const SampledProfile& shape, const WeightedPoint& largest)
        : samples(*shape.samples), width(shape.width), traits(traitsOf(shape.kernel)), peak(largest),
          gaps(sampleSpacing(samples)), lattice(chooseLattice()) {}

    KernelFit fit(const Job& job) const {
        std::vector<double> heights =
            fitFewHeights(matrixOf(job.part(0, 0.1)), lattice.nodes().size(), job.part(0.1, 0.9));
        dropNegligible(heights);
        KernelFit result{.error = errorOf(heights, job.part(0.9, 1))};
        const double unit = peak.weight * traits.volume * width * width * width;
        for (std::size_t i = 0; i < heights.size(); ++i) {
            if (heights[i] != 0) {
                result.kernels.push_back({lattice.nodes()[i], heights[i] * unit});
            }
        }
        result.warnings = doubtsAbout(result.error);
        return result;
    }

private:
    KernelLattice chooseLattice() const {
        for (const double widths : {traits.spacing, traits.widestSpacing}) {
            // Kernels closer together than the samples could not be told apart.
            const auto along = [&](int axis) { return std::max(widths * width, gaps[axis]); };
            KernelLattice trial(samples, peak, {along(0), along(1), along(2)}, limits::kernels);
            if (trial.nodes().size() <= limits::kernels) {
                return trial;
            }
        }
        throw InputError("source.profile.width", "the shape would take more than the limit of " +
                                                     std::to_string(limits::kernels) +
                                                     " kernels this narrow; raise the width");
    }

    KernelMatrix matrixOf(const Job& job) const {
        // Past this many, a fair draw of the samples fits as well as all, in bounded memory.
        const double wanted = std::max(35000.0, 2.5 * static_cast<double>(lattice.nodes().size()));
        const double chance = wanted / static_cast<double>(samples.size());
        Random random(1);
        KernelMatrix matrix;
        std::vector<KernelLattice::Neighbour> near;
        for (const WeightedPoint& sample : samples) {
            job.check();
            if (random.uniform() >= chance) {
                continue;
            }
            lattice.findNear(sample.position, traits.reach * width, near);
            std::vector<KernelMatrix::Entry>& row = matrix.rows.emplace_back();
            row.reserve(near.size());
            for (const auto& [node, apart] : near) {
                row.push_back({node, static_cast<float>(traits.height(apart / width))});
            }
            matrix.values.push_back(sample.weight / peak.weight);
        }
        return matrix;
    }

    double errorOf(const std::vector<double>& heights, const Job& job) const {
        double error = 0;
        double energy = 0;
        std::vector<KernelLattice::Neighbour> near;
        for (const WeightedPoint& sample : samples) {
            job.check();
            double left = sample.weight / peak.weight;
            energy += left * left;
            lattice.findNear(sample.position, traits.reach * width, near);
            for (const auto& [node, apart] : near) {
                left -= heights[node] * traits.height(apart / width);
            }
            error += left * left;
        }
        return std::sqrt(error / energy);
    }

    /// True if the shape is still strong at an outermost sample.
    bool isCutOff() const {
        for (int axis = 0; axis < 3; ++axis) {
            const auto along = [axis](const WeightedPoint& sample) { return sample.position[axis]; };
            const auto [first, last] = std::ranges::minmax(samples, {}, along);
            for (const WeightedPoint& sample : samples) {
                const double inside = std::min(along(sample) - along(first), along(last) - along(sample));
                if (inside <= gaps[axis] / 2 && std::abs(sample.weight) > 0.05 * std::abs(peak.weight)) {
                    return true;
                }
            }
        }
        return false;
    }

    std::vector<Problem> doubtsAbout(double error) const {
        std::vector<Problem> doubts;
        const double gap = std::max({gaps.x, gaps.y, gaps.z});
        if (gap > traits.widestSpacing * width) {
            doubts.push_back(
                {"source.profile.width",
                 "the kernels are too narrow to fill the " + formatRounded(gap, 3) +
                     " m between samples, so the field is less true than the fit; use a width of " +
                     formatRounded(gap / traits.spacing, 2) + " m or more"});
        } else if (error > 0.05) {
            doubts.push_back({"source.profile.width", "the kernels miss the shape by " +
                                                          formatRounded(100 * error, 2) +
                                                          " %; a smaller width follows finer detail"});
        }
        if (isCutOff()) {
            doubts.push_back({"source.profile.file",
                              "the shape is still strong at the outermost samples, and the fit runs on past "
                              "them; add samples out to where it is zero"});
        }
        return doubts;
    }

    const std::vector<WeightedPoint>& samples;
    double width;
    KernelTraits traits;
    WeightedPoint peak;
    Vec3 gaps;
    KernelLattice lattice;
};

} // namespace

KernelFit fitKernels(const SampledProfile& shape, const Job& job) {
    if (!shape.samples || shape.samples->empty()) {
        throw InputError("source.profile.file", "there are no samples; give rows of x, y, z and value");
    }
    const WeightedPoint peak = std::ranges::max(
        *shape.samples, {}, [](const WeightedPoint& sample) { return std::abs(sample.weight); });
    if (peak.weight == 0) {
        return {.kernels = {{{}, 0}}};
    }
    return ShapeFitter(shape, peak).fit(job);
}

} // namespace hushfield
