#include "scene/names.h"
#include "support/overloaded.h"

#include <hushfield/scene/retune.h>
#include <hushfield/scene/scene.h>

#include <algorithm>

namespace hushfield {

namespace {

// A Gaussian falls below 1e-14 of its peak at eight widths.
constexpr double gaussianCoreWidths = 8;

template <typename Value>
bool sameContents(const std::shared_ptr<const Value>& a, const std::shared_ptr<const Value>& b) {
    return a == b || (a && b && *a == *b);
}

double reachOf(const std::vector<WeightedPoint>& points, KernelShape kernel, double width) {
    double farthest = 0;
    for (const WeightedPoint& point : points) {
        farthest = std::max(farthest, length(point.position));
    }
    return farthest + (kernel == KernelShape::gaussian ? gaussianCoreWidths * width : width);
}

} // namespace

std::vector<Partial> partialsOf(const Signal& signal) {
    if (const auto* tone = std::get_if<ToneSignal>(&signal)) {
        return {Partial{tone->frequency}};
    }
    const auto* tones = std::get_if<TonesSignal>(&signal);
    return tones != nullptr ? tones->partials : std::vector<Partial>{};
}

std::optional<Band> bandOf(const Signal& signal) {
    if (const auto* noise = std::get_if<NoiseSignal>(&signal)) {
        return noise->band;
    }
    const auto* input = std::get_if<InputSignal>(&signal);
    return input != nullptr ? std::optional(input->band) : std::nullopt;
}

double leadingFrequency(const Signal& signal) {
    if (const auto band = bandOf(signal)) {
        return std::sqrt(band->low * band->high);
    }
    const std::vector<Partial> partials = partialsOf(signal);
    return partials.empty() ? Partial{}.frequency : partials.front().frequency;
}

bool retune(Signal& signal, double frequency) {
    if (auto* tone = std::get_if<ToneSignal>(&signal)) {
        tone->frequency = frequency;
    } else if (auto* tones = std::get_if<TonesSignal>(&signal)) {
        const double first = leadingFrequency(signal);
        for (Partial& partial : tones->partials) {
            partial.frequency = partial.frequency / first * frequency;
        }
    }
    return !bandOf(signal);
}

bool SampledProfile::operator==(const SampledProfile& other) const {
    return file == other.file && kernel == other.kernel && width == other.width &&
           sameContents(samples, other.samples);
}

bool Response::operator==(const Response& other) const {
    return file == other.file && sameContents(clip, other.clip) && sameContents(errors, other.errors);
}

double coreRadius(const Profile& profile) {
    return std::visit(
        Overloaded{
            [](const PointProfile&) { return 0.0; },
            [](const GaussianProfile& gaussian) { return gaussianCoreWidths * gaussian.width; },
            [](const SincProfile& sinc) { return sinc.radius; },
            [](const ShellProfile& shell) { return shell.radius; },
            [](const RadialProfile& radial) { return radial.radii.empty() ? 0.0 : radial.radii.back(); },
            [](const KernelsProfile& sum) { return reachOf(sum.points, sum.kernel, sum.width); },
            [](const SampledProfile& shape) {
                return shape.samples ? reachOf(*shape.samples, shape.kernel, shape.width) : 0.0;
            }},
        profile);
}

bool isOptimizing(Method method) {
    return method == Method::minimax || method == Method::leastSquares || method == Method::robust;
}

bool usesFixedMaskers(const Scene& scene) {
    return isOptimizing(scene.design.method) && (scene.measurement || !scene.design.count);
}

std::string methodName(Method method) {
    return std::string(names::methods.at(static_cast<std::size_t>(method)));
}

Scene withSettingsOf(Scene scene, const Scene& other) {
    scene.controls = other.controls;
    scene.remote = other.remote;
    scene.window = other.window;
    scene.confirmedOutputs = other.confirmedOutputs;
    return scene;
}

Scene withoutInstanceSettings(Scene scene) {
    const Scene defaults{.controls = scene.controls};
    return withSettingsOf(std::move(scene), defaults);
}

bool haveSameContent(const Scene& a, const Scene& b) {
    return withSettingsOf(a, b) == b;
}

bool needSameSolution(const Scene& a, const Scene& b) {
    Scene other = withSettingsOf(b, a);
    other.name = a.name;
    other.description = a.description;
    other.verified = a.verified;
    other.listening = a.listening;
    return a == other;
}

} // namespace hushfield
