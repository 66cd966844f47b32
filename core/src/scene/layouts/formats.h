#pragma once

#include <hushfield/scene/layout.h>

namespace hushfield {

class XmlFile;

// Each reader fills in a preview, with the loudspeakers in the file's order and their outputs set. What it
// has filled in stays when it throws, so that the user can choose another reading.

/// As the IEM Plug-in Suite and SPARTA write it, or the `maskers` of a scene.
void readJsonLayout(std::string_view text, const LayoutReading& chosen, LayoutPreview& preview);
/// The SoundScape Renderer's reproduction setup.
void readAsdfLayout(const XmlFile& file, LayoutPreview& preview);
void readSpatGrisLayout(const XmlFile& file, const LayoutReading& chosen, LayoutPreview& preview);
/// `none` for text that is no YAML list or mapping.
enum class YamlKind { none, earLayout, other };
YamlKind yamlKindOf(std::string_view text);
/// The speakers file of the EBU ADM renderer.
void readEarLayout(std::string_view text, const LayoutReading& chosen, LayoutPreview& preview);
void readCsvLayout(std::string_view text, const LayoutReading& chosen, LayoutPreview& preview);

/// Throws an InputError that says what the file is, such as "an AmbDec preset", and what would do.
[[noreturn]] void refuseFormat(const std::string& name);
/// Throws an InputError past the limit.
void checkLoudspeakerCount(std::size_t count);

/// Offers the choice of a unit, and applies the one that was chosen.
void applyUnit(const LayoutReading& chosen, LayoutPreview& preview);
/// For a polar format: a radius of 1 throughout is taken as no scale at all. `field` is its name there.
void doubtUnitRadii(const std::string& field, const LayoutReading& chosen, LayoutPreview& preview);
/// For a Cartesian format, whose origin may be on the floor or in a corner.
void findCenter(LayoutPreview& preview);

/// To a picometre, which turns the 6e-17 of a right angle into 0.
Vec3 roundedPosition(Vec3 point);
/// Azimuth anticlockwise from +x and elevation from the horizontal, in degrees.
Vec3 fromSpherical(double azimuth, double elevation, double radius);

/// The wiring for a linear gain, which may be negative but not 0.
Wiring wiringForGain(double gain);

} // namespace hushfield
