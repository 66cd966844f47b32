#include <hushfield/design/setup.h>

#include "acoustics/walls.h"
#include "acoustics/zone.h"

#include <hushfield/support/problem.h>
#include <hushfield/support/text.h>

#include <set>

namespace hushfield {

namespace {

std::string pointText(Vec3 point) {
    return '(' + formatRounded(point.x) + ", " + formatRounded(point.y) + ", " + formatRounded(point.z) + ')';
}

void checkMaskerPlace(const Scene& scene, Vec3 position, std::size_t index) {
    const bool fixed = usesFixedMaskers(scene);
    const auto which = [&] {
        return (fixed ? "maskers[" + std::to_string(index) + "] at "
                      : "the masker that the design places at ") +
               pointText(position);
    };
    for (const ZoneBall& ball : ballsOf(scene)) {
        // The margin catches a masker that rounding leaves a hair outside the ball.
        if (distance(position, ball.center) <= ball.radius + 1e-9) {
            throw InputError(ball.field, "holds " + which() + "; move the " +
                                             (ball.kind == ZoneKind::kept ? "kept zone" : "target") +
                                             ", make it smaller, or " +
                                             (fixed ? "move the masker" : "change source.clearance"));
        }
    }
    if (!isInside(wallsOf(scene), position)) {
        throw InputError(fixed ? "maskers" : "source.position",
                         which() + " is outside the room; " +
                             (fixed ? "move it inside" : "move the source away from the wall"));
    }
}

/// Channels whose output is 0 take the lowest free ones, in order.
void assignOutputs(std::vector<Channel>& channels) {
    std::set<int> taken;
    for (const Channel& channel : channels) {
        if (channel.output > 0 && !taken.insert(channel.output).second) {
            throw InputError("source.output", "two channels claim output " + std::to_string(channel.output) +
                                                  "; give each its own. A source of several points takes one "
                                                  "output for each, from source.output on.");
        }
    }
    int next = 1;
    for (Channel& channel : channels) {
        while (channel.output == 0) {
            channel.output = taken.contains(next) ? 0 : next;
            ++next;
        }
    }
}

} // namespace

Setup makeSetup(const Scene& scene, std::shared_ptr<const SourceModel> source,
                const std::vector<Masker>& maskers, const Job& job) {
    Setup setup{scene, speedOfSound(scene.medium), std::move(source), {}, {}};
    for (const Vec3 position : setup.source->positions) {
        const int output =
            scene.source.output ? *scene.source.output + static_cast<int>(setup.channels.size()) : 0;
        setup.channels.push_back({.role = Role::source, .position = position, .output = output});
    }
    for (std::size_t i = 0; i < maskers.size(); ++i) {
        const Masker& masker = maskers[i];
        if (!scene.measurement) {
            checkMaskerPlace(scene, masker.position, i);
        }
        setup.channels.push_back(
            {Role::masker, masker.position, masker.name, masker.output.value_or(0), masker.wiring});
    }
    assignOutputs(setup.channels);
    setup.paths = makePaths(scene, setup.channels, job);
    return setup;
}

} // namespace hushfield
