#pragma once

#include "design/fields/zone_field.h"

namespace hushfield {

/// The parts of a band in each of which a kept zone's limit must hold: a row for each, and a column for each
/// frequency. Noise has one part, with its colour. The spectrum of an input is not known, so it has
/// overlapping parts about a third of an octave apart.
Eigen::MatrixXd changeWindows(const Signal& signal, const FrequencyGrid& grid);

/// The probes at which the energy of a band in a kept zone is summed.
Quadrature bandQuadrature(const Setup& setup, const Zone& zone);

/// The energy that the maskers add in each part of the band, over the source's: at the zone's worst point, or
/// with echoes over the whole zone. `heard` is changeWindows() times each frequency's share of the energy,
/// and `maskerWeights` has a row for each masker.
Eigen::VectorXd bandChanges(const Setup& setup, const Zone& zone, const FrequencyGrid& grid,
                            const Eigen::MatrixXd& heard, const Eigen::MatrixXcd& maskerWeights,
                            const Job& job);

} // namespace hushfield
