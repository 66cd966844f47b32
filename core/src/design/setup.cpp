#include <hushfield/design/setup.h>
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
    for (std::size_t i = 0; i < scene.targets.size(); ++i) {
        // The margin catches a masker that rounding leaves a hair outside the ball.
        if (distance(position, scene.targets[i].center) <= scene.targets[i].radius + 1e-9) {
            throw InputError("targets[" + std::to_string(i) + ']',
                             "holds " + which() + "; move the target, make it smaller, or " +
                                 (fixed ? "move the masker" : "change source.clearance"));
        }
    }
    for (int axis = 0; scene.room && axis < 3; ++axis) {
        if (position[axis] < 0 || position[axis] > scene.room->size[axis]) {
            throw InputError("source.position",
                             which() + " is outside the room; move the source away from the wall");
        }
    }
}

/// Channels whose output is 0 take the lowest free ones, in order.
void assignOutputs(std::vector<Channel>& channels) {
    std::set<int> taken;
    for (const Channel& channel : channels) {
        if (channel.output > 0 && !taken.insert(channel.output).second) {
            throw InputError("source.output", "two channels claim output " + std::to_string(channel.output) +
                                                  "; give each its own");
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
    std::vector<Vec3> positions = setup.source->positions;
    for (const Vec3 position : positions) {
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
        positions.push_back(masker.position);
    }
    assignOutputs(setup.channels);
    setup.paths = makePaths(scene, std::move(positions), job);
    return setup;
}

} // namespace hushfield
