#pragma once

#include <hushfield/support/job.h>

#include <vector>

namespace hushfield {

/// The value of each kernel of height 1 at each sample: sparse, with a row for each sample.
struct KernelMatrix {
    struct Entry {
        int kernel;
        float height;
    };
    std::vector<std::vector<Entry>> rows;
    /// The shape's value at each sample.
    std::vector<double> values;
};

/// The heights of `count` kernels, by least squares. Those that the fit can do without are 0.
std::vector<double> fitHeights(KernelMatrix matrix, std::size_t count, const Job& job);

} // namespace hushfield
