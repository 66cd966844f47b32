#include "plot/map_painter.h"

#include "support/fonts.h"

namespace hushfield::plot {

namespace {

enum class MapSymbol { source, masker, target, kept, wall };

/// White with a dark edge, or the reverse, so that it shows on any colour.
void paintSymbol(juce::Graphics& g, MapSymbol symbol, juce::Rectangle<float> box) {
    juce::Path path;
    if (symbol == MapSymbol::source || symbol == MapSymbol::wall) {
        path.addRectangle(box);
    } else {
        path.addEllipse(box);
    }
    if (symbol == MapSymbol::kept) {
        g.setColour(juce::Colours::white);
        g.strokePath(path, juce::PathStrokeType(3.5F));
        g.setColour(juce::Colour(0xff1a7a1a));
        g.fillPath(dashedRing(box, 1.8F));
        return;
    }
    const bool outline = symbol == MapSymbol::target || symbol == MapSymbol::wall;
    g.setColour(symbol == MapSymbol::source ? juce::Colours::black : juce::Colours::white);
    if (outline) {
        g.strokePath(path, juce::PathStrokeType(3));
    } else {
        g.fillPath(path);
    }
    g.setColour(symbol == MapSymbol::source ? juce::Colours::white : juce::Colours::black);
    g.strokePath(path, juce::PathStrokeType(1));
}

/// Draws the setup as seen through the plane. Returns the kinds of symbol that are in view.
std::vector<MapSymbol> paintSetup(juce::Graphics& g, const PlotFrame& frame, const MapWindow& window,
                                  const Setup& setup, const PlotStyle& style) {
    const juce::Graphics::ScopedSaveState saved(g);
    g.reduceClipRegion(frame.area.toNearestInt());
    std::vector<MapSymbol> shown;
    const auto pixelOf = [&](Vec3 point) { return frame.toPixel(point[window.across], point[window.up]); };
    const auto show = [&](MapSymbol symbol, Vec3 center, Vec3 half, float leastSize) {
        juce::Rectangle<float> box(pixelOf(center - half), pixelOf(center + half));
        box = box.withSizeKeepingCentre(std::max(box.getWidth(), leastSize),
                                        std::max(box.getHeight(), leastSize));
        if (box.intersects(frame.area)) {
            paintSymbol(g, symbol, box);
            if (std::ranges::find(shown, symbol) == shown.end()) {
                shown.push_back(symbol);
            }
        }
    };
    const float size = style.fontHeight * (setup.channels.size() > 24 ? 0.3F : 0.55F);
    if (const std::optional<Room>& room = setup.scene.room) {
        juce::Path outside;
        outside.addRectangle(frame.area);
        outside.addRectangle(frame.area.getIntersection({pixelOf({}), pixelOf(room->size)}));
        outside.setUsingNonZeroWinding(false);
        g.setColour(style.grid);
        g.fillPath(outside);
        show(MapSymbol::wall, room->size / 2, room->size / 2, 0);
    }
    for (const Target& target : setup.scene.targets) {
        show(MapSymbol::target, target.center, target.radius * Vec3{1, 1, 1}, size);
    }
    for (const KeptZone& zone : setup.scene.keep) {
        show(MapSymbol::kept, zone.center, zone.radius * Vec3{1, 1, 1}, size);
    }
    // Thousands of kernels would hide the field that they make.
    const bool crowded = setup.sourceCount() > 64;
    if (crowded) {
        show(MapSymbol::source, setup.scene.source.position, {}, size);
    }
    for (const Channel& channel : setup.channels) {
        if (channel.shellRadius == 0 && (!crowded || channel.role == Role::masker)) {
            show(channel.role == Role::source ? MapSymbol::source : MapSymbol::masker, channel.position, {},
                 size);
        }
    }
    std::ranges::sort(shown);
    return shown;
}

void paintKey(juce::Graphics& g, juce::Rectangle<float> row, const std::vector<MapSymbol>& symbols,
              const MapPicture& picture, const PlotStyle& style) {
    constexpr std::array names{"Source", "Masker", "Target", "Kept zone", "Walls"};
    const float line = style.fontHeight;
    g.setFont(line);
    for (const MapSymbol symbol : symbols) {
        const float size = line * (symbol < MapSymbol::target ? 0.55F : 0.9F);
        paintSymbol(g, symbol, row.removeFromLeft(1.3F * line).withSizeKeepingCentre(size, size));
        g.setColour(style.text);
        const juce::String name = names.at(static_cast<std::size_t>(symbol));
        g.drawText(name, row.removeFromLeft(textWidth(g.getCurrentFont(), name) + line / 2),
                   juce::Justification::centredLeft, false);
    }
    if (!picture.contours.isEmpty()) {
        g.setColour(style.axis);
        g.drawFittedText("Contours every " + juce::String(juce::roundToInt(picture.scale.contourStep)) +
                             " dB",
                         row.withTrimmedRight(symbols.size() > 3 ? -5 * line : 0).toNearestInt(),
                         juce::Justification::centredRight, 1);
    }
}

} // namespace

MapLayout layOutMap(juce::Rectangle<float> bounds, const PlotStyle& style, bool hasTitle) {
    const float line = std::round(style.fontHeight);
    const juce::Rectangle<float> area = areaInside(bounds.withTrimmedRight(5 * line), style, hasTitle);
    return {area, area.withX(area.getRight() + line).withWidth(line)};
}

PlotFrame frameOf(const MapWindow& window, juce::Rectangle<float> area) {
    return {area, {window.left(), window.right()}, {window.bottom(), window.top()}};
}

void paintPicture(juce::Graphics& g, const PlotFrame& frame, const MapPicture& picture) {
    const MapWindow& window = picture.window;
    const juce::Rectangle<float> place(frame.toPixel(window.left(), window.top()),
                                       frame.toPixel(window.right(), window.bottom()));
    if (!picture.image.isValid() || !place.intersects(frame.area) ||
        place.getWidth() + place.getHeight() > 2e5F) {
        return;
    }
    const juce::AffineTransform toPlace = juce::RectanglePlacement(juce::RectanglePlacement::stretchToFit)
                                              .getTransformToFit(picture.image.getBounds().toFloat(), place);
    const juce::Graphics::ScopedSaveState saved(g);
    g.reduceClipRegion(frame.area.toNearestInt());
    g.setOpacity(1);
    g.drawImageTransformed(picture.image, toPlace);
    g.setColour(picture.scale.dark ? juce::Colours::white.withAlpha(0.3F)
                                   : juce::Colours::black.withAlpha(0.45F));
    g.strokePath(picture.contours, juce::PathStrokeType(0.8F), toPlace);
}

juce::Path dashedRing(juce::Rectangle<float> box, float thickness) {
    // A whole number of dashes, of about 9 pixels with their gaps, and not too many for a huge ring.
    const int dashes = std::clamp(juce::roundToInt(box.getWidth() / 3), 5, 400);
    const float turn = juce::MathConstants<float>::twoPi / static_cast<float>(dashes);
    juce::Path ring;
    for (int dash = 0; dash < dashes; ++dash) {
        const float from = static_cast<float>(dash) * turn;
        ring.addArc(box.getX(), box.getY(), box.getWidth(), box.getHeight(), from, from + 0.62F * turn, true);
    }
    juce::PathStrokeType(thickness).createStrokedPath(ring, ring);
    return ring;
}

void paintMapRulers(juce::Graphics& g, const PlotFrame& frame, const MapWindow& window,
                    const PlotStyle& style) {
    constexpr std::array labels{"x (m)", "y (m)", "z (m)"};
    paintRulers(g, frame, labels.at(window.across), labels.at(window.up), style);
}

void paintMapFigure(juce::Graphics& g, juce::Rectangle<float> bounds, const MapPicture& picture,
                    const Setup& setup, const std::string& title, const PlotStyle& style) {
    g.setColour(style.background);
    g.fillRect(bounds);
    paintTitle(g, bounds, title, style);
    const float keyHeight = std::round(1.5F * style.fontHeight);
    const MapLayout layout = layOutMap(bounds.withTrimmedTop(keyHeight), style, true);
    const auto shape = juce::Rectangle(picture.window.width, picture.window.height).toFloat();
    const juce::Rectangle<float> area = juce::RectanglePlacement(juce::RectanglePlacement::centred)
                                            .appliedTo(shape, layout.area)
                                            .toNearestInt()
                                            .toFloat();
    const PlotFrame frame = frameOf(picture.window, area);
    paintPicture(g, frame, picture);
    const std::vector<MapSymbol> symbols = paintSetup(g, frame, picture.window, setup, style);
    paintKey(g, layout.area.withY(area.getY() - keyHeight - 2).withHeight(keyHeight), symbols, picture,
             style);
    paintMapRulers(g, frame, picture.window, style);
    const float barLeft = layout.colourBar.getX() - layout.area.getRight() + area.getRight();
    paintColourBar(g, area.withX(barLeft).withWidth(layout.colourBar.getWidth()), picture.scale, style);
}

} // namespace hushfield::plot
