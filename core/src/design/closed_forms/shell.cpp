#include <hushfield/design/shell.h>

#include "acoustics/ball_search.h"
#include "acoustics/sources/sphere_points.h"
#include "acoustics/walls.h"
#include "design/closed_forms/closed_forms.h"
#include "design/solvers/least_squares.h"

#include <hushfield/acoustics/symmetric_source.h>
#include <hushfield/support/text.h>

namespace hushfield {

namespace {

void checkShellPlace(const Scene& scene, double radius) {
    const std::string shell = "a shell of radius " + formatRounded(radius) + " m ";
    if (radius < scene.source.clearance * (1 - 1e-9)) {
        throw InputError("design.radius", shell + "lies inside the clearance of " +
                                              formatRounded(scene.source.clearance) +
                                              " m; raise the radius, or lower source.clearance");
    }
    for (std::size_t i = 0; i < scene.targets.size(); ++i) {
        const Target& target = scene.targets[i];
        if (distance(target.center, scene.source.position) - target.radius <= radius) {
            throw InputError("design.radius", shell + "reaches targets[" + std::to_string(i) +
                                                  "], and it cancels only outside itself; lower the radius, "
                                                  "or move the target away");
        }
    }
    if (!isInside(wallsOf(scene), scene.source.position, radius)) {
        throw InputError("design.radius", shell + "does not fit in the room; lower the radius, or move the "
                                                  "source away from the wall");
    }
}

ToneDesign idealShellTone(const Setup& setup, double frequency) {
    const double radius = setup.channels.back().shellRadius;
    if (std::abs(sourceStrength(ShellProfile{radius}, wavenumber(frequency, setup.speed))) < silentStrength) {
        throw InputError("design.radius",
                         "a shell of radius " + formatRounded(radius) + " m silences itself at " +
                             formatRounded(frequency) + " Hz, so it can mask nothing; change the radius by " +
                             formatRounded(setup.speed / frequency / 4) + " m, a quarter of the wavelength");
    }
    return {.maskerWeights = {-1}};
}

std::vector<Problem> crowdingOf(const Setup& setup) {
    double gap = setup.scene.design.loudspeakerWidth;
    for (std::size_t i = 1; i < setup.channels.size(); ++i) {
        for (std::size_t j = 1; j < i; ++j) {
            gap = std::min(gap, distance(setup.channels[i].position, setup.channels[j].position));
        }
    }
    if (gap >= setup.scene.design.loudspeakerWidth) {
        return {};
    }
    return {
        {"design.count", "the shell's loudspeakers stand " + formatRounded(gap, 3) +
                             " m apart, less than design.loudspeakerWidth; use fewer, or a larger radius"}};
}

ToneDesign discreteShellTone(const Setup& setup, double frequency, const Job& job) {
    const DesignSettings& settings = setup.scene.design;
    // Several probes for each unknown, so that the fit holds between them.
    const std::vector<Probe> probes = probesRoundShell(setup.scene, 200 + 6 * setup.maskerCount());
    const ProbeFields rows = energyRows({fieldsAt(inFreeField(setup), frequency, probes, job)});
    KeptLimits none;
    const LeastSquaresFit fit = fitLeastSquares(rows, settings.regularization, settings.maxGain, none, job);
    return {.maskerWeights = {fit.weights.begin(), fit.weights.end()},
            .regularization = fit.regularization,
            .warnings = crowdingOf(setup)};
}

} // namespace

std::vector<Probe> probesRoundShell(const Scene& scene, int count) {
    const Vec3 center = scene.source.position;
    const auto reach = [&](const Target& target) { return distance(target.center, center); };
    return probesOnSphere(center, reach(std::ranges::min(scene.targets, {}, reach)), count);
}

double maskingShellRadius(const Scene& scene) {
    if (scene.design.radius) {
        return *scene.design.radius;
    }
    const double speed = speedOfSound(scene.medium);
    if (const std::optional<Band> band = bandOf(scene.signal)) {
        // The smaller the shell, the higher the first frequency at which it silences itself.
        return std::max(scene.source.clearance, speed / band->high / 4);
    }
    const double quarter = speed / leadingFrequency(scene.signal) / 4;
    const double halves = std::ceil((scene.source.clearance / quarter - 1) / 2 - 1e-10);
    return quarter * (2 * std::max(0.0, halves) + 1);
}

Setup arrangeShell(const Scene& scene, std::shared_ptr<const SourceModel> source, const Job& job) {
    requireSymmetricSource(scene);
    const double radius = maskingShellRadius(scene);
    checkShellPlace(scene, radius);
    if (!scene.design.count) {
        Setup setup = makeSetup(scene, std::move(source),
                                {{.position = scene.source.position, .name = "ideal shell"}}, job);
        setup.channels.back().shellRadius = radius;
        return setup;
    }
    std::vector<Masker> maskers;
    for (const Vec3 position : spreadOverSphere(scene.source.position, radius, *scene.design.count, job)) {
        maskers.push_back({.position = position});
    }
    return makeSetup(scene, std::move(source), maskers, job);
}

ToneDesign designShellTone(const Setup& setup, double frequency, const Job& job) {
    return setup.scene.design.count ? discreteShellTone(setup, frequency, job)
                                    : idealShellTone(setup, frequency);
}

} // namespace hushfield
