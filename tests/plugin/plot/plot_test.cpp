#include "plot/chart_painter.h"
#include "plot/png.h"

#include <hushfield/scene/presets.h>

#include <catch2/catch.hpp>

using namespace hushfield;
using namespace hushfield::plot;

namespace {

std::vector<std::string> labelsOf(const Scale& scale, int wanted) {
    std::vector<std::string> labels;
    for (const Tick& tick : ticksOf(scale, wanted)) {
        labels.push_back(tick.label);
    }
    return labels;
}

juce::Image blankImage(int width, int height) {
    return {juce::Image::ARGB, width, height, true, juce::SoftwareImageType()};
}

/// CIE L*, a measure apart from the one that the palette is built on.
double lightnessOf(juce::PixelARGB colour) {
    const auto linear = [](double value) { return std::pow((value / 255 + 0.055) / 1.055, 2.4); };
    return 116 * std::cbrt(0.2126 * linear(colour.getRed()) + 0.7152 * linear(colour.getGreen()) +
                           0.0722 * linear(colour.getBlue())) -
           16;
}

/// A cone that is -55 dB at (1, 1), and rises by 20 dB a metre.
FieldMap coneMap() {
    FieldMap map{{{.width = 8, .height = 8}, 80, 80}};
    for (int cell = 0; cell < 6400; ++cell) {
        map.db.push_back(
            static_cast<float>(20 * distance(map.cellCenter(cell % 80, cell / 80), {1, 1, 0}) - 55));
    }
    return map;
}

} // namespace

TEST_CASE("Ticks are round, and their labels differ") {
    using Labels = std::vector<std::string>;
    CHECK(labelsOf({-0.21, 0.21}, 4) == Labels{"-0.2", "-0.1", "0.0", "0.1", "0.2"});
    CHECK(labelsOf({749.9, 750.1}, 2) == Labels{"749.9", "750.0", "750.1"});
    CHECK(labelsOf({-2.5e-10, 2.5e-10}, 2) == Labels{"-2e-10", "0", "2e-10"});
    CHECK(labelsOf({100, 2000, true}, 6) == Labels{"100", "200", "500", "1000", "2000"});
    CHECK(labelsOf({1e-9, 2e-6, true}, 4) == Labels{"1e-9", "1e-8", "1e-7", "1e-6"});
    CHECK(labelsOf({1, 1}, 4).empty());
}

TEST_CASE("A frame converts both ways") {
    const PlotFrame frame{{10, 20, 200, 100}, {10, 1000, true}, {-1, 1}};
    CHECK(frame.toPixel(100, 0.5) == juce::Point(110.0F, 45.0F));
    CHECK(frame.toValue({110, 45}).x == Approx(100));
    CHECK(frame.toValue({110, 45}).y == Approx(0.5));
}

TEST_CASE("A figure shows a kept zone in view, and unlike a target") {
    const auto greenPixels = [](const Scene& scene) {
        const Design designed = design(scene);
        const FieldMap map = fieldMap(designed, {sceneWindow(designed.setup), 16, 16});
        const std::string png = mapPng(pictureOf(map, {}), designed.setup, "");
        const juce::Image image = juce::ImageFileFormat::loadFrom(png.data(), png.size());
        int count = 0;
        // The lower half, which leaves out the key.
        for (int y = image.getHeight() / 2; y < image.getHeight(); ++y) {
            for (int x = 0; x < image.getWidth(); ++x) {
                const juce::Colour colour = image.getPixelAt(x, y);
                count += colour.getGreen() > 60 + std::max(colour.getRed(), colour.getBlue()) ? 1 : 0;
            }
        }
        return count;
    };
    Scene scene = defaultScene();
    CHECK(greenPixels(scene) == 0);
    scene.keep = {{{2, -6, 0}, 0.5}};
    CHECK(greenPixels(scene) > 200);
}

TEST_CASE("Lightness changes evenly along each palette") {
    const auto quantity = GENERATE(MapQuantity::residual, MapQuantity::level);
    const bool dark = GENERATE(false, true);
    const std::vector<juce::PixelARGB> colours = paletteOf({quantity, -80, 0, 10, dark});
    const auto at = [&](std::size_t eighth) {
        return lightnessOf(colours[eighth * (colours.size() - 1) / 8]);
    };
    CHECK(std::abs(at(8) - at(0)) > 60);
    for (std::size_t i = 0; i < 8; ++i) {
        CHECK(at(i + 1) - at(i) == Approx((at(8) - at(0)) / 8).epsilon(0.25));
    }
}

TEST_CASE("A curve is painted where its frame says") {
    const Chart chart{
        "Predicted", {"x"}, {"y", true}, {{"flat", {0, 10}, {1e-3, 1e-3}}, {"gap", {0, 1, 2}, {1, NAN, 0}}}};
    const juce::Image image = blankImage(400, 300);
    juce::Graphics g(image);
    PlotStyle style = darkStyle();
    style.fontHeight = 20;
    const PlotFrame frame = paintChart(g, image.getBounds().toFloat(), chart, style);
    const auto colourAt = [&](double x, double y) {
        const juce::Point<int> pixel = frame.toPixel(x, y).toInt();
        return image.getPixelAt(pixel.x, pixel.y);
    };
    CHECK(colourAt(4.3, 1e-3) == style.series[0]);
    CHECK(colourAt(4.3, 3e-2) == style.background);
}

TEST_CASE("A map is painted the right way up, with contours at their levels") {
    const FieldMap map = coneMap();
    const MapPicture picture = pictureOf(map, {MapQuantity::residual, -60, 20, 20});
    int points = 0;
    for (juce::Path::Iterator step(picture.contours); step.next(); ++points) {
        const double db = 20 * std::hypot(step.x1 / 10 - 5, step.y1 / 10 - 3) - 55;
        REQUIRE(std::abs(std::remainder(db, 20)) < 0.1);
    }
    CHECK(points > 500);

    const juce::Image image = blankImage(160, 160);
    juce::Graphics g(image);
    paintPicture(g, frameOf(map.window, image.getBounds().toFloat()), picture);
    const juce::Colour quiet = image.getPixelAt(100, 60);
    const juce::Colour loud = image.getPixelAt(10, 150);
    CHECK(quiet.getBlue() > 2 * quiet.getRed());
    CHECK(loud.getRed() > 2 * loud.getBlue());
}

TEST_CASE("Colour scales cover flat, silent and ordinary maps") {
    FieldMap map = coneMap();
    CHECK(colourScaleFor(map) == ColourScale{MapQuantity::residual, -60, 20, 10});
    for (const float db : {0.0F, -300.0F, 300.0F}) {
        std::ranges::fill(map.db, db);
        const ColourScale scale = colourScaleFor(map);
        CHECK(scale.high - scale.low >= 20);
        CHECK(pictureOf(map, scale).contours.isEmpty());
    }
}

TEST_CASE("A chart becomes a PNG file with no display") {
    const std::string bytes = chartPng({"Nothing to show"});
    CHECK(juce::ImageFileFormat::loadFrom(bytes.data(), bytes.size()).getWidth() == 1080);
}
