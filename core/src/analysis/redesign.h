#pragma once

#include <hushfield/design/design.h>

namespace hushfield {

/// The tone that the scene's method designs at any frequency, with the maskers where they stand. Nothing
/// where the method has no design, or the source is silent.
std::optional<Tone> redesignedTone(const Setup& setup, double frequency, const Job& job);

} // namespace hushfield
