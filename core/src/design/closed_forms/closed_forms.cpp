#include "design/closed_forms/closed_forms.h"

#include "acoustics/walls.h"

#include <hushfield/support/text.h>

namespace hushfield {
namespace {

std::vector<Side> sidesOf(const DesignSettings& design) {
    if (design.method == Method::onePoint) {
        return {design.side};
    }
    return isOnAxis(design.method) ? std::vector{Side::front, Side::back} : std::vector<Side>{};
}

/// How far a masker stands from the source, towards the target.
double offsetOf(const Scene& scene, Side side) {
    return side == Side::front ? scene.source.clearance : -scene.source.clearance;
}

std::vector<GainAndDelay> onAxisDrives(const Setup& setup) {
    const Scene& scene = setup.scene;
    const std::vector<Side> sides = sidesOf(scene.design);
    std::vector<GainAndDelay> drives;
    for (const Side side : sides) {
        const double offset = offsetOf(scene, side);
        const double beta = offset / distance(scene.targets.front().center, scene.source.position);
        // Each masker alone cancels at the centre. This share of each cancels the gradient there too.
        const double share = sides.size() == 2 ? (1 - beta) / 2 : 1;
        drives.push_back({-share * (1 - beta), offset / setup.speed});
    }
    return drives;
}

} // namespace

bool isOnAxis(Method method) {
    return method == Method::onePoint || method == Method::twoPoint || method == Method::twoPointPhases;
}

void requireSymmetricSource(const Scene& scene) {
    const std::string method = "\"" + methodName(scene.design.method) + "\"";
    if (scene.measurement) {
        throw InputError("design.method", method + " places maskers of its own, which were not measured. "
                                                   "Use \"least-squares\", \"minimax\" or \"robust\".");
    }
    const Profile& profile = scene.source.profile;
    const auto* shell = std::get_if<ShellProfile>(&profile);
    if (std::holds_alternative<KernelsProfile>(profile) || std::holds_alternative<SampledProfile>(profile) ||
        (shell != nullptr && shell->count)) {
        throw InputError("design.method",
                         method + " needs a spherically symmetric source, and this one is made of separate "
                                  "points. Use \"minimax\", \"least-squares\" or \"robust\", with maskers or "
                                  "design.count.");
    }
}

std::vector<Masker> onAxisMaskers(const Scene& scene) {
    requireSymmetricSource(scene);
    const std::string method = "\"" + methodName(scene.design.method) + "\"";
    if (scene.targets.size() != 1) {
        throw InputError("targets", method + " needs exactly one target, and there are " +
                                        std::to_string(scene.targets.size()) +
                                        ". Keep one, or use \"minimax\" with design.count.");
    }
    if (scene.source.clearance <= 0) {
        throw InputError("source.clearance", method + " places its maskers at the clearance, so 0 would put "
                                                      "them in the source. Make it larger.");
    }
    const Target& target = scene.targets.front();
    const Vec3 axis = target.center - scene.source.position;
    const double gap = length(axis) - target.radius;
    std::vector<Masker> maskers;
    for (const Side side : sidesOf(scene.design)) {
        const std::string name = side == Side::front ? "front" : "back";
        if (offsetOf(scene, side) >= gap) {
            throw InputError("source.clearance",
                             "puts the " + name + " masker inside or beyond targets[0], which begins " +
                                 formatRounded(gap) +
                                 " m from the source. Lower the clearance, or move the target away.");
        }
        const Vec3 position = scene.source.position + offsetOf(scene, side) * normalized(axis);
        if (!isInside(wallsOf(scene), position)) {
            throw InputError("source.clearance", "puts the " + name +
                                                     " masker outside the room. Lower the clearance, or move "
                                                     "the source away from the wall.");
        }
        maskers.push_back({.position = position, .name = name});
    }
    return maskers;
}

std::optional<std::vector<GainAndDelay>> closedFormDrives(const Setup& setup) {
    switch (setup.scene.design.method) {
    case Method::none:
        return std::vector<GainAndDelay>(setup.maskerCount());
    case Method::onePoint:
    case Method::twoPoint:
        return onAxisDrives(setup);
    default:
        return std::nullopt;
    }
}

std::vector<Complex> closedFormWeights(const Setup& setup, double frequency) {
    std::vector<Complex> weights;
    for (const GainAndDelay& drive : onAxisDrives(setup)) {
        weights.push_back(drive.gain * std::polar(1.0, -2 * pi * frequency * drive.delay));
    }
    weights.resize(setup.maskerCount());
    return weights;
}

} // namespace hushfield
