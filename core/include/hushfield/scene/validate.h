#pragma once

#include <hushfield/scene/scene.h>

namespace hushfield {

/// Throws an InputError that names the field unless every value is in range and the parts fit together.
/// What depends on the design (a target that holds a placed masker) is left to solve().
void validate(const Scene& scene);

/// Throws an InputError if the rate is outside the limits, or the signal reaches half of it.
void validateSampleRate(const Scene& scene, double sampleRate);

} // namespace hushfield
