#include "editor/model/layout_import.h"

#include "editor/forms/wording.h"

#include <hushfield/support/files.h>
#include <hushfield/support/limits.h>

#include <algorithm>

namespace hushfield::editor {
namespace {

Vec3 centerOfTarget(const Scene& scene, int target) {
    return scene.targets.empty()
               ? Vec3{}
               : scene.targets[std::min<std::size_t>(target, scene.targets.size() - 1)].center;
}

bool standInside(const Room& room, const std::vector<Masker>& loudspeakers) {
    return std::ranges::all_of(loudspeakers, [&](const Masker& each) {
        const Vec3 rest = room.size - each.position;
        return std::min({each.position.x, each.position.y, each.position.z, rest.x, rest.y, rest.z}) >= 0;
    });
}

/// The microphones and the listener go along with it.
void moveTarget(Scene& scene, int target, Vec3 to) {
    const LayoutMove move{centerOfTarget(scene, target), to};
    for (Target& each : scene.targets) {
        each.center = move(each.center);
    }
    for (KeptZone& each : scene.keep) {
        each.center = move(each.center);
    }
    for (Microphone& microphone : scene.microphones) {
        if (microphone.position) {
            microphone.position = move(*microphone.position);
        }
    }
    if (scene.audition && scene.audition->position) {
        scene.audition->position = move(*scene.audition->position);
    }
}

/// Responses belong to the maskers by their order, so the measured outputs must keep theirs.
void matchMeasurement(const Scene& scene, std::vector<Masker>& maskers) {
    const std::size_t measured = std::max<std::size_t>(scene.measurement.value().responses.size(), 1) - 1;
    if (maskers.size() != measured) {
        throw InputError("", "the scene was measured with " + counted(measured, "masker") +
                                 ", and this gives " + std::to_string(maskers.size()) +
                                 ". Choose the source, or remove the measurement on the Mics page");
    }
    std::ranges::stable_sort(maskers, {}, [&](const Masker& masker) {
        return std::ranges::find(scene.maskers, masker.output, &Masker::output) - scene.maskers.begin();
    });
    // The responses hold the wiring with which they were measured.
    for (std::size_t i = 0; i < maskers.size(); ++i) {
        maskers[i].wiring = i < scene.maskers.size() ? scene.maskers[i].wiring : Wiring{};
    }
}

} // namespace

LayoutImport::LayoutImport(const std::filesystem::path& file)
    : name(toUtf8(file.filename())), bytes(readFile(file, limits::sceneBytes)), read(previewLayout(bytes)) {
    if (read.refusal && !read.reading.columns && !read.reading.radians) {
        throw InputError(*read.refusal).inFile(toUtf8(file));
    }
}

void LayoutImport::answer(const std::function<void(LayoutReading&)>& change) {
    change(chosen);
    read = previewLayout(bytes, chosen);
}

std::vector<Masker> LayoutImport::placedAt(Vec3 center) const {
    return movedMaskers(read.layout.maskers, {read.center, center, turnDeg});
}

LayoutImport::Place LayoutImport::placeIn(const Scene& scene, int target) const {
    if (place && (place != Place::room || scene.room)) {
        return *place;
    }
    if (read.isPlaced || scene.targets.empty()) {
        return Place::file;
    }
    constexpr double tooCloseForAListener = 0.75;
    if (std::ranges::all_of(read.layout.maskers, [&](const Masker& masker) {
            return distance(masker.position, read.center) < tooCloseForAListener;
        })) {
        return Place::source;
    }
    return !scene.room || standInside(*scene.room, placedAt(centerOfTarget(scene, target))) ? Place::target
                                                                                            : Place::room;
}

int LayoutImport::sourceIn(const Scene& scene, int target) const {
    const std::vector<Masker>& all = read.layout.maskers;
    const auto isListed = [&](int output) { return std::ranges::count(all, output, &Masker::output) > 0; };
    if (all.size() < 2 || !canMakeSource(withMaskers(scene, {}))) {
        return 0;
    }
    if (sourceOutput) {
        return isListed(*sourceOutput) ? *sourceOutput : 0;
    }
    // A file that leaves the source's output free has left its loudspeaker out.
    const int present = scene.source.output.value_or(1);
    const bool isAmongThem =
        scene.measurement ? all.size() == scene.measurement->responses.size()
                          : placeIn(scene, target) != Place::source && read.format != "Hushfield scene";
    return isAmongThem && isListed(present) ? present : 0;
}

Scene LayoutImport::appliedTo(Scene scene, int target) const {
    if (read.refusal) {
        throw InputError(*read.refusal).inFile(name);
    }
    const Place where = placeIn(scene, target);
    const int output = sourceIn(scene, target);
    Vec3 center = where == Place::file     ? read.center
                  : where == Place::source ? scene.source.position
                                           : centerOfTarget(scene, target);
    if (where == Place::room) {
        center = {scene.room.value().size.x / 2, scene.room.value().size.y / 2, center.z};
        moveTarget(scene, target, center);
    }
    std::vector<Masker> maskers = placedAt(center);
    if (output > 0) {
        scene.source.position = takeSource(maskers, output).position;
        scene.source.output = output;
    }
    if (scene.measurement) {
        matchMeasurement(scene, maskers);
    }
    return withMaskers(std::move(scene), std::move(maskers));
}

} // namespace hushfield::editor
