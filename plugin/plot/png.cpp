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
// JUCE's own writer takes longer than a map does, and cannot be told to compress less.
std::string encodePng(const juce::Image& image) {
    const auto fail = [](png_structp, png_const_charp why) {
        throw std::runtime_error(std::string("the picture could not be encoded as PNG: ") + why);
    };
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, fail, nullptr);
    png_infop info = png_create_info_struct(png);
    const juce::ScopeGuard cleanUp{[&] { png_destroy_write_struct(&png, &info); }};
    if (info == nullptr) {
        throw std::bad_alloc();
    }
    std::string bytes;
    const auto append = [](png_structp writer, png_bytep data, std::size_t size) {
        static_cast<std::string*>(png_get_io_ptr(writer))->append(reinterpret_cast<const char*>(data), size);
    };
    png_set_write_fn(png, &bytes, append, [](png_structp) {});
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_UP);
    png_set_compression_level(png, 1);

    const bool hasAlpha = image.hasAlphaChannel();
    const juce::Image::BitmapData pixels(image, juce::Image::BitmapData::readOnly);
    png_set_IHDR(png, info, pixels.width, pixels.height, 8,
                 hasAlpha ? PNG_COLOR_TYPE_RGBA : PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_sRGB(png, info, PNG_sRGB_INTENT_PERCEPTUAL);
    png_write_info(png, info);
    std::vector<png_byte> row(png_get_rowbytes(png, info));
    for (int y = 0; y < pixels.height; ++y) {
        png_byte* sample = row.data();
        const auto put = [&](const auto& colour) {
            *sample++ = colour.getRed();
            *sample++ = colour.getGreen();
            *sample++ = colour.getBlue();
        };
        for (int x = 0; hasAlpha && x < pixels.width; ++x) {
            const juce::Colour colour = pixels.getPixelColour(x, y);
            put(colour);
            *sample++ = colour.getAlpha();
        }
        if (!hasAlpha) {
            const auto* const line = reinterpret_cast<const juce::PixelRGB*>(pixels.getLinePointer(y));
            std::for_each(line, line + pixels.width, put);
        }
        png_write_row(png, row.data());
    }
    png_write_end(png, nullptr);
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
