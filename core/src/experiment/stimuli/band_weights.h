#pragma once

#include <hushfield/design/setup.h>

#include <Eigen/Core>

namespace hushfield {

/// A scene's tone design, repeated over a narrow band.
struct BandWeights {
    /// A row for each masker, and a column for each frequency.
    Eigen::MatrixXcd weights;
    /// At each frequency, C such that a departure d from the weights adds the energy d* C d in the targets
    /// and the kept zones, relative to the source's. It includes the regularisation, and is positive
    /// definite.
    std::vector<Eigen::MatrixXcd> costs;
};

/// `regularization` is the tone's own. Chosen anew at each frequency, it would make the weights jump.
BandWeights bandWeights(const Setup& setup, const FrequencyGrid& grid, std::optional<double> regularization,
                        const Job& job);

} // namespace hushfield
