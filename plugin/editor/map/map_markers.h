#pragma once

#include "editor/map/map_control.h"

#include <juce_graphics/juce_graphics.h>

// These paint in the camera's pixels, over the field.
namespace hushfield::editor {

/// The room's walls, with what lies outside them covered.
void paintWalls(juce::Graphics& g, const Camera& camera, const Room& room);

/// The source's core and clearance, every marker, their names and a key.
void paintMarkers(juce::Graphics& g, const Workspace& workspace, const MapControl& control,
                  const std::optional<Hit>& hovered);

/// What marks a kept zone, and the microphones that stand in for one.
inline const juce::Colour keptColour{0xffc9f26b};

/// A target's ring is whole and white, and a kept zone's dashed and green.
void paintZoneRing(juce::Graphics& g, Item::Kind kind, Pixel center, double radius, float thickness);

/// A circle that shows on any colour. Nothing if it is too large to draw.
void paintRing(juce::Graphics& g, Pixel center, double radius, juce::Colour colour, float thickness);

} // namespace hushfield::editor
