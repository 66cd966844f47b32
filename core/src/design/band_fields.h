#pragma once

#include <hushfield/design/setup.h>

#include <Eigen/Core>

namespace hushfield {

/// What reaches one probe: a column for each frequency. Row 0 is the whole source, for a strength S = 1, and
/// a row for each masker follows.
Eigen::MatrixXcd bandFieldsAt(const Setup& setup, const FrequencyGrid& grid, const Probe& probe);

} // namespace hushfield
