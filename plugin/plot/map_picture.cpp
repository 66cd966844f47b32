#include "plot/map_painter.h"

namespace hushfield::plot {

namespace {

/// Marching squares. Gives up, and returns false, past the number of lines that can be stroked at once.
bool traceContours(const FieldMap& map, const ColourScale& scale, juce::Path& path) {
    int budget = 30000;
    std::vector<int> bands(map.db.size());
    const auto perBand = static_cast<float>(1 / scale.contourStep);
    for (std::size_t i = 0; i < bands.size(); ++i) {
        // The offset keeps a field that is level at 0 dB, but for rounding, on one side of its contour.
        const float held = std::clamp<float>(map.db[i], scale.low + 0.01, scale.high - 0.01) + 0.001F;
        bands[i] = static_cast<int>(held * perBand + 1000) - 1000;
    }
    constexpr std::array<juce::Point<float>, 4> offsets{
        {{0.5F, 0.5F}, {1.5F, 0.5F}, {1.5F, 1.5F}, {0.5F, 1.5F}}};
    for (int row = 0; row + 1 < map.rows; ++row) {
        for (int column = 0; column + 1 < map.columns; ++column) {
            const int cell = row * map.columns + column;
            const std::array corners{cell, cell + 1, cell + 1 + map.columns, cell + map.columns};
            const auto [lowest, highest] =
                std::minmax({bands[corners[0]], bands[corners[1]], bands[corners[2]], bands[corners[3]]});
            // A cell that many contours cross is too coarse to place any of them.
            for (int band = lowest + 1; band <= highest && highest - lowest <= 2; ++band) {
                bool open = false;
                for (std::size_t from = 0; from < 4; ++from) {
                    const std::size_t to = (from + 1) % 4;
                    if ((bands[corners[from]] >= band) == (bands[corners[to]] >= band)) {
                        continue;
                    }
                    const float start = map.db[corners[from]];
                    const float part =
                        (static_cast<float>(band) / perBand - start) / (map.db[corners[to]] - start);
                    const juce::Point<float> point =
                        juce::Point(column, row).toFloat() + offsets[from] +
                        (offsets[to] - offsets[from]) * std::clamp(part, 0.0F, 1.0F);
                    open ? path.lineTo(point) : path.startNewSubPath(point);
                    open = !open;
                }
                if (--budget < 0) {
                    return false;
                }
            }
        }
    }
    return true;
}

} // namespace

MapPicture pictureOf(const FieldMap& map, const ColourScale& scale, double phase) {
    MapPicture picture{
        map.window, scale,
        juce::Image(juce::Image::ARGB, map.columns, map.rows, false, juce::SoftwareImageType())};
    const std::vector<juce::PixelARGB> colours = paletteOf(scale);
    const auto last = static_cast<double>(colours.size() - 1);
    const double perUnit = scale.high > scale.low ? last / (scale.high - scale.low) : 0;
    const Complex turn = std::polar(1.0, phase);
    const juce::Image::BitmapData pixels(picture.image, juce::Image::BitmapData::writeOnly);
    for (int row = 0; row < map.rows; ++row) {
        auto* line = reinterpret_cast<juce::PixelARGB*>(pixels.getLinePointer(row));
        for (int column = 0; column < map.columns; ++column) {
            const int cell = row * map.columns + column;
            const double value = map.db.empty() ? (Complex(map.phasors[cell]) * turn).imag() : map.db[cell];
            line[column] = colours[juce::roundToInt(std::clamp((value - scale.low) * perUnit, 0.0, last))];
        }
    }
    const bool hasContours = !map.db.empty() && scale.contourStep > 0 && scale.high - scale.low > 1;
    if (hasContours && !traceContours(map, scale, picture.contours)) {
        picture.contours.clear();
    }
    return picture;
}

} // namespace hushfield::plot
