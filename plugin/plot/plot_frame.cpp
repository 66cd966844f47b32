#include "plot/plot_frame.h"

#include "support/fonts.h"

#include <hushfield/support/text.h>

namespace hushfield::plot {

namespace {

constexpr float tickLength = 4;

std::vector<Tick> linearTicks(double low, double high, int wanted) {
    const double rough = (high - low) / wanted;
    const double decade = std::pow(10.0, std::floor(std::log10(rough)));
    const double times = rough / decade;
    const double step = decade * (times < 1.5 ? 1 : times < 3.3 ? 2 : times < 7.1 ? 5 : 10);
    const double largest = std::max(std::abs(low), std::abs(high));
    const int decimals = std::max(0, static_cast<int>(std::ceil(-std::log10(step) - 1e-9)));
    const bool plain = largest >= 1e-3 && largest < 1e6;
    const double first = std::ceil(low / step - 1e-9);
    std::vector<Tick> ticks;
    for (int i = 0; i <= 3 * wanted && (first + i) * step <= high + 1e-9 * step; ++i) {
        const double value = (first + i) * step + 0.0;
        ticks.push_back({value, plain ? formatFixed(value, decimals) : formatRounded(value, 9)});
    }
    return ticks;
}

std::vector<Tick> logarithmicTicks(double low, double high, int wanted) {
    const double decades = std::log10(high / low);
    const int stride = std::max(1, static_cast<int>(std::ceil(decades / (1.4 * wanted))));
    const std::vector<double> multiples =
        3 * decades <= 1.4 * wanted ? std::vector{1.0, 2.0, 5.0} : std::vector{1.0};
    std::vector<Tick> ticks;
    for (int power = static_cast<int>(std::floor(std::log10(low))); power <= std::log10(high) + 1e-9;
         ++power) {
        for (const double multiple : multiples) {
            const double value = multiple * std::pow(10.0, power);
            if (power % stride == 0 && value >= low * (1 - 1e-9) && value <= high * (1 + 1e-9)) {
                const bool plain = low >= 1e-2 && high < 1e6;
                ticks.push_back({value, plain ? formatFixed(value, std::max(0, -power))
                                              : formatNumber(multiple) + 'e' + std::to_string(power)});
            }
        }
    }
    return ticks.size() < 2 ? linearTicks(low, high, wanted) : ticks;
}

} // namespace

double Scale::fractionOf(double value) const {
    return logarithmic ? std::log(std::max(value, 1e-300) / low) / std::log(high / low)
                       : (value - low) / (high - low);
}

double Scale::valueAt(double fraction) const {
    return logarithmic ? low * std::pow(high / low, fraction) : low + fraction * (high - low);
}

juce::Point<float> PlotFrame::toPixel(double xValue, double yValue) const {
    // JUCE rasterises in fixed point, which a point very far outside would overflow.
    const auto held = [](double pixel) { return static_cast<float>(std::clamp(pixel, -1e6, 1e6)); };
    return {held(area.getX() + x.fractionOf(xValue) * area.getWidth()),
            held(area.getBottom() - y.fractionOf(yValue) * area.getHeight())};
}

juce::Point<double> PlotFrame::toValue(juce::Point<float> pixel) const {
    return {x.valueAt(static_cast<double>(pixel.x - area.getX()) / area.getWidth()),
            y.valueAt(static_cast<double>(area.getBottom() - pixel.y) / area.getHeight())};
}

std::vector<Tick> ticksOf(const Scale& scale, int wanted) {
    if (scale.high <= scale.low || !std::isfinite(scale.high - scale.low)) {
        return {};
    }
    return (scale.logarithmic && scale.low > 0 ? logarithmicTicks : linearTicks)(scale.low, scale.high,
                                                                                 std::max(2, wanted));
}

std::vector<Tick> xTicksOf(const PlotFrame& frame, const PlotStyle& style) {
    const float width = frame.area.getWidth();
    const float widest = widthOf(ticksOf(frame.x, 8), style);
    return ticksOf(frame.x, static_cast<int>(width / std::max(4.5F * style.fontHeight, 1.8F * widest)));
}

std::vector<Tick> yTicksOf(const PlotFrame& frame, const PlotStyle& style) {
    const float height = frame.area.getHeight();
    return ticksOf(frame.y, static_cast<int>(std::max(std::min(4.0F, height / (2 * style.fontHeight)),
                                                      height / (3.5F * style.fontHeight))));
}

float widthOf(const std::vector<Tick>& ticks, const PlotStyle& style) {
    const juce::Font font = fontOfHeight(style.fontHeight);
    float widest = 0;
    for (const Tick& tick : ticks) {
        widest = std::max(widest, textWidth(font, tick.label));
    }
    return widest;
}

juce::Rectangle<float> areaInside(juce::Rectangle<float> bounds, const PlotStyle& style, bool hasTitle) {
    const float line = style.fontHeight;
    const juce::Rectangle<float> area = bounds.withTrimmedLeft(5 * line)
                                            .withTrimmedRight(1.5F * line)
                                            .withTrimmedTop(hasTitle ? 2.1F * line : 0.8F * line)
                                            .withTrimmedBottom(3.1F * line)
                                            .toNearestInt()
                                            .toFloat();
    return area.withSize(std::max(1.0F, area.getWidth()), std::max(1.0F, area.getHeight()));
}

void paintUpright(juce::Graphics& g, juce::Rectangle<float> box, const std::string& text) {
    const juce::Graphics::ScopedSaveState saved(g);
    g.addTransform(juce::AffineTransform::rotation(-juce::MathConstants<float>::halfPi, box.getCentreX(),
                                                   box.getCentreY()));
    g.drawFittedText(text, box.withSizeKeepingCentre(box.getHeight(), box.getWidth()).toNearestInt(),
                     juce::Justification::centred, 1, 0.7F);
}

void paintRulers(juce::Graphics& g, const PlotFrame& frame, const std::string& xLabel,
                 const std::string& yLabel, const PlotStyle& style) {
    const juce::Rectangle<float> area = frame.area;
    const float line = style.fontHeight;
    g.setFont(line);
    g.setColour(style.axis);
    g.drawRect(area.expanded(1), 1);
    for (const Tick& tick : xTicksOf(frame, style)) {
        const float x = std::round(frame.toPixel(tick.value, frame.y.low).x);
        g.fillRect(x, area.getBottom(), 1.0F, tickLength);
        g.drawText(tick.label,
                   juce::Rectangle(x - 5 * line, area.getBottom() + tickLength + 1, 10 * line, line),
                   juce::Justification::centred, false);
    }
    const std::vector<Tick> yTicks = yTicksOf(frame, style);
    const float numbersRight = area.getX() - tickLength - 3;
    for (const Tick& tick : yTicks) {
        const float y = std::round(frame.toPixel(frame.x.low, tick.value).y);
        g.fillRect(area.getX() - tickLength, y, tickLength, 1.0F);
        g.drawText(tick.label, juce::Rectangle(numbersRight - 10 * line, y - line / 2, 10 * line, line),
                   juce::Justification::centredRight, false);
    }
    g.setColour(style.text);
    g.drawFittedText(xLabel,
                     area.withY(area.getBottom() + 1.65F * line).withHeight(1.2F * line).toNearestInt(),
                     juce::Justification::centred, 1, 0.7F);
    const float labelLeft = numbersRight - widthOf(yTicks, style) - 1.5F * line;
    paintUpright(g, area.withX(labelLeft).withWidth(1.2F * line).expanded(0, line), yLabel);
}

void paintGrid(juce::Graphics& g, const PlotFrame& frame, const PlotStyle& style) {
    const juce::Rectangle<float> area = frame.area;
    g.setColour(style.grid);
    for (const Tick& tick : xTicksOf(frame, style)) {
        g.fillRect(area.withX(std::round(frame.toPixel(tick.value, frame.y.low).x)).withWidth(1));
    }
    for (const Tick& tick : yTicksOf(frame, style)) {
        g.fillRect(area.withY(std::round(frame.toPixel(frame.x.low, tick.value).y)).withHeight(1));
    }
}

void paintTitle(juce::Graphics& g, juce::Rectangle<float> bounds, const std::string& title,
                const PlotStyle& style) {
    g.setColour(style.text);
    g.setFont(1.1F * style.fontHeight);
    g.drawFittedText(title, bounds.withHeight(1.9F * style.fontHeight).reduced(4, 0).toNearestInt(),
                     juce::Justification::centred, 1, 0.7F);
}

} // namespace hushfield::plot
