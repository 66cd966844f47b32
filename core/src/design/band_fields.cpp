#include "design/band_fields.h"

namespace hushfield {

Eigen::MatrixXcd bandFieldsAt(const Setup& setup, const FrequencyGrid& grid, const Probe& probe) {
    const int channels = setup.paths->channelCount();
    const int maskers = setup.maskerCount();
    const Eigen::Map<const Eigen::VectorXd> shares(setup.source->shares.data(), setup.sourceCount());
    Eigen::MatrixXcd fields(1 + maskers, grid.count);
    // In slices, since a source may have thousands of channels.
    const int slice = std::max(1, (1 << 21) / channels);
    for (int first = 0; first < grid.count; first += slice) {
        const int count = std::min(slice, grid.count - first);
        Eigen::MatrixXcd paths(channels, count);
        setup.paths->spectrum({grid.first + first * grid.step, grid.step, count}, probe,
                              {paths.data(), static_cast<std::size_t>(paths.size())});
        fields.block(0, first, 1, count) = shares.transpose().lazyProduct(paths.topRows(shares.size()));
        fields.block(1, first, maskers, count) = paths.bottomRows(maskers);
    }
    return fields;
}

} // namespace hushfield
