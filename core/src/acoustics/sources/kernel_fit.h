#pragma once

#include <hushfield/scene/profile.h>
#include <hushfield/support/job.h>
#include <hushfield/support/problem.h>

namespace hushfield {

struct KernelFit {
    /// Each weight is the integral of its kernel: the paper's a_j.
    std::vector<WeightedPoint> kernels;
    /// The RMS error at the samples, relative to their RMS value.
    double error = 0;
    std::vector<Problem> warnings;
};

/// Least squares with kernels on a lattice that covers the shape. Throws an InputError if that takes more
/// kernels than the limit.
KernelFit fitKernels(const SampledProfile& shape, const Job& job);

} // namespace hushfield
