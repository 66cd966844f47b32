#include "acoustics/sources/kernel_fit.h"

#include "acoustics/sources/kernel_heights.h"
#include "acoustics/sources/kernel_lattice.h"
#include "acoustics/sources/kernel_moments.h"
#include "acoustics/sources/radial_forcing.h"

#include <hushfield/support/limits.h>
#include <hushfield/support/random.h>
#include <hushfield/support/text.h>

namespace hushfield {

namespace {

/// All in widths.
struct KernelTraits {
    /// The spacing of the lattice that suits a smooth shape.
    double spacing;
    /// Wider apart than this, the kernels no longer add up to a smooth shape.
    double widestSpacing;
    /// Past this a kernel is 0, or below 1e-5.
    double reach;
    /// The integral of a kernel of height 1.
    double volume;
    /// Along one axis.
    double variance;
    double (*height)(double distance);
};

KernelTraits traitsOf(KernelShape kernel) {
    if (kernel == KernelShape::gaussian) {
        return {1.3, 1.7, 4.8, std::pow(2 * pi, 1.5), 1, [](double s) { return std::exp(-s * s / 2); }};
    }
    return {0.4, 0.7, 1, 4 / pi, 1.0 / 3 - 2 / (pi * pi), [](double s) { return sinOverX(pi * s); }};
}

class ShapeFitter {
public:
    ShapeFitter(const SampledProfile& shape, const WeightedPoint& largest)
        : samples(*shape.samples), width(shape.width), traits(traitsOf(shape.kernel)), peak(largest),
          spacing(sampleSpacing(samples)) {}

    KernelFit fit(const Job& job) const {
        std::optional<KernelFit> best = fitOnLattice(traits.spacing, job.part(0, 0.4));
        const double closer = 0.78 * traits.spacing;
        if (!best) {
            best = fitOnLattice(traits.widestSpacing, job.part(0.4, 1));
        } else if (best->error > 0.003 && stepsOf(closer) != stepsOf(traits.spacing)) {
            // Twice the kernels (0.78 cubed is a half), for a shape with detail about as fine as they are.
            // Each costs an output, so they must lower the error by a fifth.
            std::optional<KernelFit> finer = fitOnLattice(closer, job.part(0.4, 1));
            if (finer && finer->error < 0.8 * best->error) {
                best = std::move(finer);
            }
        }
        if (!best) {
            throw InputError("source.profile.width", "the shape would take more than the limit of " +
                                                         std::to_string(limits::kernels) +
                                                         " kernels this narrow; raise the width");
        }
        best->warnings = warningsFor(best->error);
        return *best;
    }

private:
    /// Kernels closer together than the samples could not be told apart.
    Vec3 stepsOf(double widths) const {
        const auto along = [&](int axis) { return std::max(widths * width, spacing.gaps[axis]); };
        return {along(0), along(1), along(2)};
    }

    /// Nothing if that takes too many kernels.
    std::optional<KernelFit> fitOnLattice(double widths, const Job& job) const {
        const KernelLattice lattice(samples, peak, stepsOf(widths), limits::kernels);
        if (lattice.nodes().size() > limits::kernels) {
            return std::nullopt;
        }
        const std::vector<double> heights =
            fitHeights(matrixOf(lattice, job), lattice.nodes().size(), job.part(0.1, 0.9));
        KernelFit result;
        for (std::size_t i = 0; i < heights.size(); ++i) {
            result.kernels.push_back({lattice.nodes()[i], heights[i] * weightOfPeak()});
        }
        if (spacing.cellVolume > 0) {
            matchMoments(result.kernels, traits.variance * width * width, samples, spacing.cellVolume);
        }
        result.error = errorOf(lattice, result.kernels, job);
        std::erase_if(result.kernels, [](const WeightedPoint& kernel) { return kernel.weight == 0; });
        return result;
    }

    /// The weight of a kernel that is as high as the shape's peak.
    double weightOfPeak() const { return peak.weight * traits.volume * width * width * width; }

    KernelMatrix matrixOf(const KernelLattice& lattice, const Job& job) const {
        // Past this many, a fair draw of the samples fits as well as all, in bounded memory.
        const double wanted = std::max(35000.0, 2.5 * static_cast<double>(lattice.nodes().size()));
        const double chance = wanted / static_cast<double>(samples.size());
        Random random(1);
        KernelMatrix matrix;
        std::vector<KernelLattice::Neighbour> near;
        for (const WeightedPoint& sample : samples) {
            job.check();
            if (random.uniform() >= chance && sample != peak) {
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

    double errorOf(const KernelLattice& lattice, const std::vector<WeightedPoint>& kernels,
                   const Job& job) const {
        double error = 0;
        double energy = 0;
        std::vector<KernelLattice::Neighbour> near;
        for (const WeightedPoint& sample : samples) {
            job.check();
            double left = sample.weight / peak.weight;
            energy += left * left;
            lattice.findNear(sample.position, traits.reach * width, near);
            for (const auto& [node, apart] : near) {
                left -= kernels[node].weight / weightOfPeak() * traits.height(apart / width);
            }
            error += left * left;
        }
        return std::sqrt(error / energy);
    }

    /// True if an outermost sample is still above 5 % of the peak.
    bool isCutOff() const {
        for (int axis = 0; axis < 3; ++axis) {
            const auto along = [axis](const WeightedPoint& sample) { return sample.position[axis]; };
            const auto [first, last] = std::ranges::minmax(samples, {}, along);
            for (const WeightedPoint& sample : samples) {
                const double inside = std::min(along(sample) - along(first), along(last) - along(sample));
                if (inside <= spacing.gaps[axis] / 2 &&
                    std::abs(sample.weight) > 0.05 * std::abs(peak.weight)) {
                    return true;
                }
            }
        }
        return false;
    }

    std::vector<Problem> warningsFor(double error) const {
        std::vector<Problem> warnings;
        const double gap = std::max({spacing.gaps.x, spacing.gaps.y, spacing.gaps.z});
        if (gap > traits.widestSpacing * width) {
            warnings.push_back(
                {"source.profile.width",
                 "the kernels are too narrow to fill the " + formatRounded(gap, 3) +
                     " m between samples, so the field is less true than the fit; use a width of " +
                     formatRounded(gap / traits.spacing, 2) + " m or more"});
        } else if (error > 0.02) {
            warnings.push_back({"source.profile.width", "the kernels miss the shape by " +
                                                            formatRounded(100 * error, 2) +
                                                            " %; a smaller width follows finer detail"});
        }
        if (isCutOff()) {
            warnings.push_back(
                {"source.profile.file",
                 "the shape is still strong at the outermost samples, and the fit runs on past "
                 "them; add samples out to where it is zero"});
        }
        return warnings;
    }

    const std::vector<WeightedPoint>& samples;
    double width;
    KernelTraits traits;
    WeightedPoint peak;
    SampleSpacing spacing;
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
