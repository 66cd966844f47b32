#include "scene/layout_formats.h"

#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/naming_file.h>
#include <hushfield/support/text.h>
#include <hushfield/support/units.h>

#include <hushfield/scene/validate.h>

namespace hushfield {

namespace {

template <typename Place>
std::vector<Masker> generateLayout(int count, Place place) {
    if (count < 1 || count > limits::maskers) {
        throw InputError("count",
                         "must be from 1 to " + std::to_string(limits::maskers) + ", which is the limit");
    }
    std::vector<Masker> maskers(count);
    for (int i = 0; i < count; ++i) {
        maskers[i].position = place(i);
    }
    return maskers;
}

// Whatever is imported must be fit for a scene, so it passes the scene's own checks.
void checkLayout(const std::vector<Masker>& maskers) {
    if (maskers.empty()) {
        throw InputError("", "holds no loudspeakers; check that it is the right file");
    }
    const auto twin = std::ranges::adjacent_find(maskers, {}, &Masker::output);
    if (twin != maskers.end()) {
        throw InputError("", "two loudspeakers are on output " + std::to_string(*twin->output) +
                                 "; give each its own");
    }
    validate(Scene{.targets = {{{1, 0, 0}, 0}}, .maskers = maskers});
}

} // namespace

Vec3 fromSpherical(double azimuth, double elevation, double radius) {
    // Rounding to a picometre turns the 6e-17 of a right angle into 0.
    const auto tidy = [](double metres) { return std::round(metres * 1e12) / 1e12 + 0.0; };
    const double ring = radius * std::cos(toRadians(elevation));
    return {tidy(ring * std::cos(toRadians(azimuth))), tidy(ring * std::sin(toRadians(azimuth))),
            tidy(radius * std::sin(toRadians(elevation)))};
}

Wiring wiringForGain(double gain) {
    return {.gainDb = toDb(std::abs(gain)), .invert = gain < 0};
}

Layout parseLayout(std::string_view bytes) {
    const std::string text = decodeText(bytes);
    const std::string_view start = trimmed(text);
    if (start.empty()) {
        throw InputError("", "is empty, so it holds no loudspeakers; export it again");
    }
    const bool json = start.starts_with('{') || start.starts_with("//") || start.starts_with("/*");
    Layout layout = json                     ? parseJsonLayout(text)
                    : start.starts_with('<') ? parseAsdfLayout(text)
                                             : parseCsvLayout(text);
    std::ranges::stable_sort(layout.maskers, {}, &Masker::output);
    checkLayout(layout.maskers);
    if (layout.maskers.size() >= limits::outputs || *layout.maskers.back().output > limits::outputs) {
        layout.warnings.push_back(
            {"", "with the source, this takes more than the " + std::to_string(limits::outputs) +
                     " outputs that can be played; remove some loudspeakers to play it"});
    }
    return layout;
}

Layout loadLayout(const std::filesystem::path& file) {
    Layout layout = namingFile(toUtf8(file), [&] { return parseLayout(readFile(file, limits::sceneBytes)); });
    for (Problem& warning : layout.warnings) {
        warning.file = toUtf8(file);
    }
    return layout;
}

std::vector<Masker> lineLayout(Vec3 first, Vec3 last, int count) {
    return generateLayout(count, [&](int i) { return first + i * (last - first) / std::max(1, count - 1); });
}

std::vector<Masker> ringLayout(Vec3 center, double radius, int count) {
    return generateLayout(count, [&](int i) { return center + fromSpherical(360.0 * i / count, 0, radius); });
}

std::vector<Masker> sphereLayout(Vec3 center, double radius, int count) {
    return generateLayout(count, [&](int i) { return center + radius * fibonacciDirection(i, count); });
}

Scene withMaskers(Scene scene, std::vector<Masker> maskers) {
    scene.maskers = std::move(maskers);
    scene.design.count.reset();
    if (!isOptimizing(scene.design.method)) {
        scene.design.method = Method::robust;
    }
    if (std::ranges::count(scene.maskers, scene.source.output, &Masker::output) > 0) {
        scene.source.output.reset();
    }
    return scene;
}

} // namespace hushfield
