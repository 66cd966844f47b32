#pragma once

#include <hushfield/scene/scene.h>

// A reverberation time here is T30: 60 dB at the slope of the Schroeder integral from -5 to -35 dB.
namespace hushfield {

/// The coefficients that the room model uses: `reflection`, or those that give its `reverberationTime`.
std::array<double, 6> wallReflections(const Room& room, double speed);

/// In seconds, whichever way the walls are given. Infinite if they absorb nothing.
double reverberationTimeOf(const Room& room, double speed);

} // namespace hushfield
