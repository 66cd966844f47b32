#include "plot/palette.h"

#include <hushfield/support/text.h>

namespace hushfield::plot {

namespace {

constexpr int paletteSize = 1024;
constexpr double palest = 0.97;
constexpr double darkest = 0.27;

/// From lightness, chroma and hue in Ottosson's Oklab, in which equal distances look equal.
juce::PixelARGB fromOklab(double lightness, double chroma, double hueDegrees) {
    const double a = chroma * std::cos(toRadians(hueDegrees));
    const double b = chroma * std::sin(toRadians(hueDegrees));
    const auto cube = [](double value) { return value * value * value; };
    const double l = cube(lightness + 0.39634 * a + 0.21580 * b);
    const double m = cube(lightness - 0.10556 * a - 0.06385 * b);
    const double s = cube(lightness - 0.08948 * a - 1.29149 * b);
    const auto encoded = [](double linear) {
        const double held = std::clamp(linear, 0.0, 1.0);
        const double srgb = held < 0.0031308 ? 12.92 * held : 1.055 * std::pow(held, 1 / 2.4) - 0.055;
        return static_cast<juce::uint8>(std::lround(255 * srgb));
    };
    return {255, encoded(4.07674 * l - 3.30771 * m + 0.23097 * s),
            encoded(-1.26844 * l + 2.60976 * m - 0.34132 * s),
            encoded(-0.00420 * l - 0.70342 * m + 1.70761 * s)};
}

/// From neutral at a depth of 0 to the far end of blue at 1.
juce::PixelARGB quietColour(double depth, bool dark) {
    if (dark) {
        return fromOklab(std::lerp(darkest, 0.93, depth), 0.02 + 0.1 * std::tanh(3 * depth),
                         std::lerp(270, 175, depth));
    }
    return fromOklab(std::lerp(palest, 0.33, depth), 0.125 * std::tanh(3.5 * depth),
                     std::lerp(185, 285, depth));
}

/// From neutral at a depth of 0 to the far end of red at 1.
juce::PixelARGB loudColour(double depth, bool dark) {
    if (dark) {
        return fromOklab(std::lerp(darkest, 0.93, depth), 0.15 * std::tanh(3 * depth),
                         std::lerp(15, 85, depth));
    }
    return fromOklab(std::lerp(palest, 0.33, depth), 0.15 * std::tanh(3.2 * depth), std::lerp(75, 10, depth));
}

juce::PixelARGB colourAt(const ColourScale& scale, double fraction) {
    const double value = std::lerp(scale.low, scale.high, fraction);
    if (scale.quantity == MapQuantity::level) {
        return fromOklab(std::lerp(0.26, 0.95, fraction), 0.1 + 0.05 * std::sin(pi * fraction),
                         std::lerp(290, 460, fraction));
    }
    if (value > 0) {
        return loudColour(0.8 * value / scale.high, scale.dark);
    }
    if (scale.quantity == MapQuantity::wave) {
        return quietColour(0.8 * value / scale.low, scale.dark);
    }
    // The neutral colour is kept for 0 dB.
    return quietColour(scale.high < 0 ? 1 - 0.88 * fraction : value / std::min(scale.low, -1e-9), scale.dark);
}

/// About 4000 of the map's values, rising.
std::vector<double> sortedSampleOf(const FieldMap& map) {
    const std::size_t count = std::max(map.db.size(), map.phasors.size());
    std::vector<double> values;
    for (std::size_t i = 0; i < count; i += (count / 4000) | 1U) {
        values.push_back(map.db.empty() ? std::abs(map.phasors[i]) : map.db[i]);
    }
    std::ranges::sort(values);
    return values;
}

} // namespace

ColourScale colourScaleFor(const FieldMap& map, bool dark) {
    const std::vector<double> values = sortedSampleOf(map);
    if (values.empty()) {
        return {.quantity = map.quantity, .dark = dark};
    }
    // Percentiles, since a point source is infinitely loud and a null infinitely quiet.
    const auto percentile = [&](double part) {
        return values[static_cast<std::size_t>(part * static_cast<double>(values.size() - 1))];
    };
    if (map.quantity == MapQuantity::wave) {
        const double typical = percentile(0.9) > 1e-9 * values.back() ? percentile(0.9) : values.back();
        const double peak = typical > 0 ? typical : 1;
        return colourScaleBetween(map.quantity, -peak, peak, dark);
    }
    const bool residual = map.quantity == MapQuantity::residual;
    double high = 10 * std::ceil(percentile(0.998) / 10);
    if (residual) {
        high = high < -10 && high > -250 ? high : std::clamp(high, 10.0, 20.0);
    }
    const double deepest =
        std::max({percentile(0.001), percentile(0.02) - 30, high - (residual ? 140 : 100)});
    const double low = std::min(10 * std::floor(deepest / 10), high - (high > 0 && residual ? 40 : 20));
    return colourScaleBetween(map.quantity, low, high, dark);
}

ColourScale colourScaleBetween(MapQuantity quantity, double low, double high, bool dark) {
    const double step = high - low > 100 ? 20 : high - low > 30 ? 10 : 5;
    return {quantity, low, high, quantity == MapQuantity::wave ? 0 : step, dark};
}

std::vector<juce::PixelARGB> paletteOf(const ColourScale& scale) {
    std::vector<juce::PixelARGB> colours(paletteSize);
    for (int i = 0; i < paletteSize; ++i) {
        colours[i] = colourAt(scale, i / (paletteSize - 1.0));
    }
    return colours;
}

void paintColourBar(juce::Graphics& g, juce::Rectangle<float> bar, const ColourScale& scale,
                    const PlotStyle& style) {
    const std::vector<juce::PixelARGB> colours = paletteOf(scale);
    const int height = juce::roundToInt(bar.getHeight());
    for (int row = 0; row < height; ++row) {
        g.setColour(juce::Colour(colours[(height - 1 - row) * paletteSize / height]));
        g.fillRect(bar.withTrimmedTop(static_cast<float>(row))
                       .withHeight(std::min(2.0F, static_cast<float>(height - row))));
    }
    const PlotFrame frame{bar, {}, {scale.low, scale.high}};
    const float line = style.fontHeight;
    const int bands =
        scale.contourStep > 0 ? juce::roundToInt((scale.high - scale.low) / scale.contourStep) : 6;
    std::vector<Tick> ticks =
        ticksOf(frame.y, std::min(bands, static_cast<int>(bar.getHeight() / (2.2F * line))));
    // The loud end of a residual's scale is short, and would often go without a number.
    if (scale.contourStep > 0 && !ticks.empty() &&
        frame.toPixel(0, ticks.back().value).y - bar.getY() > line) {
        ticks.push_back({scale.high, formatRounded(scale.high)});
    }
    g.setColour(style.axis);
    g.setFont(line);
    g.drawRect(bar.expanded(1), 1);
    for (const Tick& tick : ticks) {
        const float y = std::round(frame.toPixel(0, tick.value).y);
        g.fillRect(bar.getRight(), y, 4.0F, 1.0F);
        g.drawText(tick.label, juce::Rectangle(bar.getRight() + 6, y - line / 2, 8 * line, line),
                   juce::Justification::centredLeft, false);
    }
    constexpr std::array labels{"Residual (dB)", "Level (dB re a point source at 1 m)",
                                "Pressure (re a point source at 1 m)"};
    g.setColour(style.text);
    paintUpright(g, bar.withX(bar.getRight() + 8 + widthOf(ticks, style)).withWidth(1.2F * line),
                 labels.at(static_cast<std::size_t>(scale.quantity)));
}

} // namespace hushfield::plot
