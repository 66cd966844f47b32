#include <hushfield/design/tone_design.h>

#include "design/closed_forms.h"

namespace hushfield {
namespace {

std::vector<Masker> fixedMaskers(const Scene& scene) {
    if (scene.measurement && scene.maskers.empty()) {
        return std::vector<Masker>(scene.measurement->responses.size() - 1);
    }
    return scene.maskers;
}

std::vector<Masker> maskersOf(const Scene& scene) {
    if (isOnAxis(scene.design.method)) {
        return onAxisMaskers(scene);
    }
    if (scene.measurement || usesFixedMaskers(scene)) {
        return fixedMaskers(scene);
    }
    return {};
}

} // namespace

Setup arrange(const Scene& scene, const Job& job) {
    const std::vector<Masker> maskers = maskersOf(scene);
    return makeSetup(scene, modelSource(scene.source, job.part(0, 0.5)), maskers, job.part(0.5, 1));
}

ToneDesign designTone(const Setup& setup, double frequency, const Job& job) {
    job.check();
    if (!closedFormDrives(setup)) {
        throw InputError("design.method",
                         "\"" + methodName(setup.scene.design.method) + "\" is not available.");
    }
    return {.maskerWeights = closedFormWeights(setup, frequency)};
}

} // namespace hushfield
