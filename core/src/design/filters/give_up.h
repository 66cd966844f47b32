#pragma once

#include "design/filters/filter_plan.h"

#include <Eigen/Core>

namespace hushfield {

/// Where a target spans more waves than the maskers can shape, a fit to its probes makes it louder between
/// them. This is the frequency above which the maskers had better be silent, judged at points that the fit
/// never saw. Nothing if that would gain little, or with echoes, where the energy counts and not the worst
/// point. `spectra` are those of the maskers' unknowns.
std::optional<double> frequencyToGiveUpAt(const Setup& setup, const FilterPlan& plan,
                                          std::span<const double> shares, const Eigen::MatrixXcd& spectra,
                                          const Job& job);

} // namespace hushfield
