#pragma once

#include <hushfield/scene/layout.h>

namespace hushfield {

// Each gives the loudspeakers in the file's order, with their outputs set.

/// As the IEM Plug-in Suite and SPARTA write it, or the `maskers` of a scene.
Layout parseJsonLayout(std::string_view text);
/// The SoundScape Renderer's reproduction setup.
Layout parseAsdfLayout(std::string_view text);
Layout parseCsvLayout(std::string_view text);

/// Azimuth anticlockwise from +x and elevation from the horizontal, in degrees.
Vec3 fromSpherical(double azimuth, double elevation, double radius);

/// The wiring for a linear gain, which may be negative but not 0.
Wiring wiringForGain(double gain);

} // namespace hushfield
