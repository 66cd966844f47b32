#include "scene/layouts/formats.h"

#include <hushfield/support/limits.h>
#include <hushfield/support/units.h>

#include <algorithm>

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

/// Only the differences between loudspeakers matter to the cancellation.
void makeWiringRelativeTo(Wiring reference, std::vector<Masker>& maskers) {
    for (Masker& masker : maskers) {
        Wiring& wiring = masker.wiring;
        wiring = {wiring.gainDb - reference.gainDb, wiring.delay - reference.delay,
                  wiring.invert != reference.invert};
    }
}

/// Writes down the outputs that a design would hand out: the lowest free ones, the source first.
void pinOutputs(Scene& scene) {
    int next = 0;
    const auto pin = [&](std::optional<int>& output) {
        while (!output) {
            ++next;
            if (scene.source.output != next &&
                std::ranges::count(scene.maskers, next, &Masker::output) == 0) {
                output = next;
            }
        }
    };
    pin(scene.source.output);
    for (Masker& masker : scene.maskers) {
        pin(masker.output);
    }
}

} // namespace

Vec3 roundedPosition(Vec3 point) {
    const auto rounded = [](double metres) { return std::round(metres * 1e12) / 1e12 + 0.0; };
    return {rounded(point.x), rounded(point.y), rounded(point.z)};
}

Vec3 fromSpherical(double azimuth, double elevation, double radius) {
    const double ring = radius * std::cos(toRadians(elevation));
    return roundedPosition({ring * std::cos(toRadians(azimuth)), ring * std::sin(toRadians(azimuth)),
                            radius * std::sin(toRadians(elevation))});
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

Vec3 LayoutMove::operator()(Vec3 point) const {
    const Vec3 arm = point - from;
    const Complex turned = Complex(arm.x, arm.y) * std::polar(1.0, toRadians(turnDeg));
    return roundedPosition(to + Vec3{turned.real(), turned.imag(), arm.z});
}

std::vector<Masker> movedMaskers(std::vector<Masker> maskers, const LayoutMove& move) {
    for (Masker& masker : maskers) {
        masker.position = move(masker.position);
    }
    return maskers;
}

Masker takeSource(std::vector<Masker>& loudspeakers, int output) {
    const auto found = std::ranges::find(loudspeakers, output, &Masker::output);
    if (found == loudspeakers.end()) {
        throw InputError("", "no loudspeaker of the layout is on output " + std::to_string(output) +
                                 "; choose one of its outputs");
    }
    if (loudspeakers.size() == 1) {
        throw InputError("",
                         "the layout's only loudspeaker cannot be the source, since no masker would be left");
    }
    Masker source = *found;
    loudspeakers.erase(found);
    makeWiringRelativeTo(source.wiring, loudspeakers);
    return source;
}

bool canMakeSource(const Scene& scene) {
    const Profile& profile = scene.source.profile;
    const auto* shell = std::get_if<ShellProfile>(&profile);
    const bool hasSeveral = (shell != nullptr && shell->count) ||
                            std::holds_alternative<KernelsProfile>(profile) ||
                            std::holds_alternative<SampledProfile>(profile);
    return usesFixedMaskers(scene) && !hasSeveral;
}

void makeSource(Scene& scene, int masker) {
    Scene swapped = scene;
    std::vector<Masker>& maskers = swapped.maskers;
    if (swapped.measurement && maskers.empty() && !swapped.measurement->responses.empty()) {
        maskers.resize(swapped.measurement->responses.size() - 1);
    }
    if (!canMakeSource(scene) || masker < 0 || masker >= std::ssize(maskers)) {
        throw InputError("", "only a fixed masker can become the source, in place of a single loudspeaker");
    }
    if (swapped.measurement) {
        std::vector<Response>& responses = swapped.measurement->responses;
        if (responses.size() != maskers.size() + 1) {
            throw InputError("measurement.responses", "must be one for each loudspeaker; mend that first");
        }
        std::swap(responses.front(), responses[masker + 1]);
    }
    pinOutputs(swapped);
    const Masker promoted = maskers[masker];
    maskers[masker] = {swapped.source.position, {}, swapped.source.output};
    swapped.source.position = promoted.position;
    swapped.source.output = promoted.output;
    makeWiringRelativeTo(promoted.wiring, maskers);
    scene = std::move(swapped);
}

} // namespace hushfield
