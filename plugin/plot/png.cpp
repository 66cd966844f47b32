#include "plot/png.h"

#include "plot/chart_painter.h"

// A JUCE that comes without its own copy of libpng is linked with the system's.
#if !__has_include(<juce_graphics/image_formats/pnglib/png.h>)
#define HUSHFIELD_SYSTEM_LIBPNG
#include <png.h>
#endif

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

#ifdef HUSHFIELD_SYSTEM_LIBPNG
std::string encodePng(const juce::Image& image) {
    const bool hasAlpha = image.hasAlphaChannel();
    const juce::Image::BitmapData pixels(image, juce::Image::BitmapData::readOnly);
    // JUCE's own writer takes longer than a map does, and cannot be told to compress less.
    png_image header{.version = PNG_IMAGE_VERSION,
                     .width = static_cast<png_uint_32>(pixels.width),
                     .height = static_cast<png_uint_32>(pixels.height),
                     .format = hasAlpha ? PNG_FORMAT_RGBA : PNG_FORMAT_RGB,
                     .flags = PNG_IMAGE_FLAG_FAST};
    std::vector<png_byte> samples(PNG_IMAGE_SIZE(header));
    png_byte* sample = samples.data();
    for (int y = 0; y < pixels.height; ++y) {
        for (int x = 0; x < pixels.width; ++x) {
            const auto append = [&](const auto& colour) {
                *sample++ = colour.getRed();
                *sample++ = colour.getGreen();
                *sample++ = colour.getBlue();
            };
            if (hasAlpha) {
                const juce::Colour colour = pixels.getPixelColour(x, y);
                append(colour);
                *sample++ = colour.getAlpha();
            } else {
                append(*reinterpret_cast<const juce::PixelRGB*>(pixels.getPixelPointer(x, y)));
            }
        }
    }
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(header);
    std::string bytes(size, 0);
    if (png_image_write_to_memory(&header, bytes.data(), &size, 0, samples.data(), 0, nullptr) == 0) {
        throw std::runtime_error("the picture could not be encoded as PNG");
    }
    bytes.resize(size);
    return bytes;
}
#else
std::string encodePng(const juce::Image& image) {
    juce::MemoryOutputStream bytes;
    if (!juce::PNGImageFormat().writeImageToStream(image, bytes)) {
        throw std::runtime_error("the picture could not be encoded as PNG");
    }
    return {static_cast<const char*>(bytes.getData()), bytes.getDataSize()};
}
#endif

} // namespace hushfield::plot
