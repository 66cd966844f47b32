#pragma once

#include <hushfield/design/tone_design.h>

namespace hushfield {

/// True for one-point, two-point and two-point-phases, whose maskers stand on the line to the target.
bool isOnAxis(Method method);

/// Throws an InputError that names the method to use unless the source radiates alike in all directions
/// and the paths are modelled.
void requireSymmetricSource(const Scene& scene);

/// The maskers of a method that isOnAxis(): the front one first. Throws an InputError if the scene has no
/// place for them.
std::vector<Masker> onAxisMaskers(const Scene& scene);

/// The weights that closedFormDrives() come to at one frequency; for two-point-phases, those of two-point.
std::vector<Complex> closedFormWeights(const Setup& setup, double frequency);

/// The paper's design 2: the positions and amplitudes of two-point, with the two phases that leave the least
/// worst residual in the free field.
std::vector<Complex> optimalPhaseWeights(const Setup& setup, double frequency, const Job& job);

} // namespace hushfield
