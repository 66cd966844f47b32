#include "plot/png.h"

#include "plot/chart_painter.h"

namespace hushfield::plot {

namespace {

/// Paints at `zoom` pixels a unit, so that text grows with the picture.
template <typename Paint>
std::string paintedPng(juce::Rectangle<float> bounds, float zoom, const Paint& paint) {
    const juce::Rectangle<int> pixels = (bounds * zoom).toNearestInt();
    const juce::Image image(juce::Image::RGB, pixels.getWidth(), pixels.getHeight(), true,
                            juce::SoftwareImageType());
    {
        juce::Graphics g(image);
        g.addTransform(juce::AffineTransform::scale(zoom));
        paint(g);
    }
    return encodePng(image);
}

} // namespace

std::string chartPng(const Chart& chart, const PlotStyle& style) {
    const juce::Rectangle<float> bounds(540, 360);
    return paintedPng(bounds, 2, [&](juce::Graphics& g) { paintChart(g, bounds, chart, style); });
}

std::string mapPng(const MapPicture& picture, const Setup& setup, const std::string& title,
                   const PlotStyle& style) {
    constexpr float side = 400;
    const auto aspect =
        static_cast<float>(std::clamp(picture.window.height / picture.window.width, 0.25, 2.0));
    const juce::Rectangle<float> bounds(std::round(side + 11.5F * style.fontHeight),
                                        std::round(side * aspect + 6.7F * style.fontHeight));
    const float zoom = std::max(2.0F, std::ceil(static_cast<float>(picture.image.getWidth()) / side));
    return paintedPng(bounds, zoom,
                      [&](juce::Graphics& g) { paintMapFigure(g, bounds, picture, setup, title, style); });
}

std::string encodePng(const juce::Image& image) {
    juce::MemoryOutputStream bytes;
    if (!juce::PNGImageFormat().writeImageToStream(image, bytes)) {
        throw std::runtime_error("the picture could not be encoded as PNG");
    }
    return {static_cast<const char*>(bytes.getData()), bytes.getDataSize()};
}

} // namespace hushfield::plot
