#include "plot/chart_painter.h"

#include "support/fonts.h"

namespace hushfield::plot {

namespace {

/// Holds the curves, with `margin` of their span to spare at each end that the axis leaves open.
Scale scaleFor(const Chart& chart, const ChartAxis& axis, std::vector<double> Curve::* values,
               double margin) {
    Scale data{HUGE_VAL, -HUGE_VAL, axis.logarithmic};
    for (const Curve& curve : chart.curves) {
        for (const double value : curve.*values) {
            if (std::isfinite(value) && (value > 0 || !axis.logarithmic)) {
                data.low = std::min(data.low, value);
                data.high = std::max(data.high, value);
            }
        }
    }
    if (data.low > data.high) {
        data.low = data.high = 1;
    }
    data.low = axis.low.value_or(data.low);
    data.high = axis.high.value_or(data.high);
    if (data.high - data.low <= 1e-4 * std::abs(data.high)) {
        const double half = data.high == 0 ? 1 : std::abs(data.high) / 20;
        return {data.high - half, data.high + half, axis.logarithmic};
    }
    return {axis.low.value_or(data.valueAt(-margin)), axis.high.value_or(data.valueAt(1 + margin)),
            axis.logarithmic};
}

/// The later curves are dashed, so that one that lies on another hides none of it.
void strokeCurve(juce::Graphics& g, const juce::Path& path, std::size_t index, const PlotStyle& style) {
    const juce::PathStrokeType stroke(style.fontHeight / 8, juce::PathStrokeType::curved);
    g.setColour(style.series[index % style.series.size()]);
    if (index % 3 == 0) {
        g.strokePath(path, stroke);
        return;
    }
    const std::array dashes{style.fontHeight * (index % 3 == 1 ? 0.7F : 0.25F), style.fontHeight * 0.22F};
    juce::Path dashed;
    stroke.createDashedStroke(dashed, path, dashes.data(), static_cast<int>(dashes.size()));
    g.fillPath(dashed);
}

/// The first curve's are filled, and the others' are rings.
void paintDot(juce::Graphics& g, juce::Point<float> at, std::size_t index, const PlotStyle& style) {
    const auto dot = juce::Rectangle(style.fontHeight / 2, style.fontHeight / 2).withCentre(at);
    g.setColour(style.series[index % style.series.size()]);
    index == 0 ? g.fillEllipse(dot) : g.drawEllipse(dot, style.fontHeight / 10);
}

void paintDots(juce::Graphics& g, const Curve& curve, const PlotFrame& frame, std::size_t index,
               const PlotStyle& style) {
    for (std::size_t i = 0; i < std::min(curve.x.size(), curve.y.size()); ++i) {
        if (const juce::Point<float> at = frame.toPixel(curve.x[i], curve.y[i]);
            frame.area.expanded(1).contains(at)) {
            paintDot(g, at, index, style);
        }
    }
}

juce::Path pathOf(const Curve& curve, const PlotFrame& frame) {
    const juce::Rectangle<float> near =
        frame.area.expanded(4 * frame.area.getWidth(), 4 * frame.area.getHeight());
    juce::Path path;
    bool joined = false;
    for (std::size_t i = 0; i < std::min(curve.x.size(), curve.y.size()); ++i) {
        if (!std::isfinite(curve.x[i] + curve.y[i])) {
            joined = false;
            continue;
        }
        const juce::Point<float> point = near.getConstrainedPoint(frame.toPixel(curve.x[i], curve.y[i]));
        if (joined) {
            path.lineTo(point);
        } else {
            path.startNewSubPath(point);
        }
        joined = true;
    }
    return path;
}

/// Runs along the top of `space` and wraps. Returns the height that it took.
float paintLegend(juce::Graphics& g, juce::Rectangle<float> space, const Chart& chart,
                  const PlotStyle& style) {
    const float line = style.fontHeight;
    const juce::Font font = fontOfHeight(line);
    g.setFont(font);
    juce::Point<float> at = space.getTopLeft();
    for (std::size_t i = 0; i < chart.curves.size(); ++i) {
        const float width = textWidth(font, chart.curves[i].label) + 2.1F * line;
        if (i > 0 && at.x + width > space.getRight()) {
            at = {space.getX(), at.y + 1.2F * line};
        }
        juce::Path sample;
        sample.startNewSubPath(at.translated(0, line / 2));
        sample.lineTo(at.translated(1.65F * line, line / 2));
        chart.curves[i].dotted ? paintDot(g, sample.getBounds().getCentre(), i, style)
                               : strokeCurve(g, sample, i, style);
        g.setColour(style.text);
        g.drawText(chart.curves[i].label, juce::Rectangle(at.x + 2 * line, at.y, width, line),
                   juce::Justification::centredLeft, false);
        at.x += width + line;
    }
    return std::round(at.y - space.getY() + 1.4F * line);
}

void paintChartMarks(juce::Graphics& g, const PlotFrame& frame, const Chart& chart, const PlotStyle& style) {
    const float line = style.fontHeight;
    g.setFont(line);
    for (const ChartMark& mark : chart.marks) {
        const float x = std::round(frame.toPixel(mark.x, frame.y.low).x);
        g.setColour(style.axis.withAlpha(0.6F));
        g.fillRect(frame.area.withX(x).withWidth(1));
        g.setColour(style.axis);
        g.drawText(mark.label, juce::Rectangle(x + 4, frame.area.getBottom() - line - 2, 12 * line, line),
                   juce::Justification::centredLeft, false);
    }
}

} // namespace

PlotFrame paintChart(juce::Graphics& g, juce::Rectangle<float> bounds, const Chart& chart,
                     const PlotStyle& style) {
    g.setColour(style.background);
    g.fillRect(bounds);
    PlotFrame frame{areaInside(bounds, style, !chart.title.empty()), scaleFor(chart, chart.x, &Curve::x, 0),
                    scaleFor(chart, chart.y, &Curve::y, 0.05)};
    if (chart.curves.empty()) {
        g.setColour(style.axis);
        g.setFont(style.fontHeight);
        g.drawFittedText(chart.title, bounds.reduced(style.fontHeight).toNearestInt(),
                         juce::Justification::centred, 3);
        return frame;
    }
    paintTitle(g, bounds, chart.title, style);
    const float rulerWidth = std::round(widthOf(yTicksOf(frame, style), style) + 2.6F * style.fontHeight);
    frame.area.setLeft(std::min(std::round(bounds.getX()) + rulerWidth, frame.area.getRight() - 1));
    if (chart.curves.size() > 1) {
        frame.area.removeFromTop(
            std::min(paintLegend(g, frame.area, chart, style), frame.area.getHeight() - 1));
    }
    paintGrid(g, frame, style);
    paintRulers(g, frame, chart.x.label, chart.y.label, style);

    const juce::Graphics::ScopedSaveState saved(g);
    g.reduceClipRegion(frame.area.toNearestInt());
    paintChartMarks(g, frame, chart, style);
    for (std::size_t i = 0; i < chart.curves.size(); ++i) {
        const Curve& curve = chart.curves[i];
        curve.dotted ? paintDots(g, curve, frame, i, style) : strokeCurve(g, pathOf(curve, frame), i, style);
    }
    return frame;
}

} // namespace hushfield::plot
