#include "editor/model/items.h"

#include <hushfield/scene/layout.h>
#include <hushfield/support/limits.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

using ItemKind = Item::Kind;

constexpr std::array zoneKinds{ItemKind::target, ItemKind::kept};

Target firstTarget(const Scene& scene) {
    return scene.targets.empty() ? Target{scene.source.position + Vec3{3, 0, 0}, 0.15}
                                 : scene.targets.front();
}

/// Whether a ball round `place` is clear of the room's sides. The spiral below stays at one height.
bool fitsFloorPlan(const std::optional<Room>& room, Vec3 place, double radius) {
    const auto fits = [&](int axis) {
        return place[axis] > radius && place[axis] < room->size[axis] - radius;
    };
    return !room || (fits(0) && fits(1));
}

/// The first place on a spiral round `center` that is well away from every one of `others`, and has room for
/// a ball of `radius`.
Vec3 freePlaceNear(const Scene& scene, Vec3 center, double spacing, const std::vector<Marker>& others,
                   double radius = 0) {
    constexpr double goldenAngle = 2.399963229728653;
    for (int step = 0; step < 2000; ++step) {
        const double reach = spacing * std::sqrt(1 + step / 4.0);
        const double angle = pi / 2 + goldenAngle * step;
        const Vec3 offset{reach * std::cos(angle), reach * std::sin(angle), 0};
        const Vec3 place = tidy(center + Vec3{roughly(tidy(offset.x)), roughly(offset.y), 0});
        const auto isClose = [&](const Marker& other) {
            return distance(other.position, place) < other.radius + 0.5 * spacing;
        };
        if (std::ranges::none_of(others, isClose) && fitsFloorPlan(scene.room, place, radius)) {
            return place;
        }
    }
    return center;
}

int freeInput(const Scene& scene, int first) {
    int input = first;
    while (std::ranges::count(scene.microphones, input, &Microphone::input) > 0) {
        ++input;
    }
    return input <= limits::inputs || first == 2 ? input : freeInput(scene, 2);
}

bool holdsZone(const Scene& scene, Item item) {
    return isZone(item.kind) && item.index < std::ssize(zonesOf(scene, item.kind));
}

template <typename Entries>
int lastIndex(const Entries& entries) {
    return static_cast<int>(entries.size()) - 1;
}

void shiftScene(Scene& scene, Vec3 shift) {
    const auto move = [&](Vec3& point) { point = tidy(point + shift); };
    move(scene.source.position);
    for (const ItemKind kind : zoneKinds) {
        for (Target& zone : zonesOf(scene, kind)) {
            move(zone.center);
        }
    }
    for (Masker& masker : scene.maskers) {
        move(masker.position);
    }
    for (Microphone& microphone : scene.microphones) {
        if (microphone.position) {
            move(*microphone.position);
        }
    }
    if (scene.audition && scene.audition->position) {
        move(*scene.audition->position);
    }
}

} // namespace

bool isZone(Item::Kind kind) {
    return kind == ItemKind::target || kind == ItemKind::kept;
}

std::vector<Target>& zonesOf(Scene& scene, Item::Kind kind) {
    return kind == ItemKind::kept ? scene.keep : scene.targets;
}

const std::vector<Target>& zonesOf(const Scene& scene, Item::Kind kind) {
    return kind == ItemKind::kept ? scene.keep : scene.targets;
}

std::string zoneName(const Scene& scene, Item zone) {
    return zonesOf(scene, zone.kind).size() == 1 ? kindName(zone.kind) : itemName(zone);
}

std::string kindName(Item::Kind kind) {
    constexpr std::array names{"Masker",    "Masker",     "Source",   "Target",
                               "Kept zone", "Microphone", "Listener", "Probe"};
    return names.at(static_cast<std::size_t>(kind));
}

std::string itemName(Item item) {
    const bool single = item.kind == ItemKind::source || item.kind >= ItemKind::listener;
    return kindName(item.kind) + (single ? "" : " " + std::to_string(item.index + 1));
}

std::string itemField(Item item) {
    constexpr std::array fields{"design.method", "maskers",     "source",   "targets",
                                "keep",          "microphones", "audition", ""};
    const bool listed =
        item.kind == ItemKind::masker || isZone(item.kind) || item.kind == ItemKind::microphone;
    return fields.at(static_cast<std::size_t>(item.kind)) +
           (listed ? "[" + std::to_string(item.index) + "]" : "");
}

std::vector<Marker> markersOf(const Scene& scene, const Setup& setup) {
    std::vector<Marker> markers;
    const auto outputOf = [&](int masker) {
        return masker < setup.maskerCount() ? setup.channels[setup.sourceCount() + masker].output : 0;
    };
    if (usesFixedMaskers(scene)) {
        for (int i = 0; i < std::ssize(scene.maskers); ++i) {
            const Masker& masker = scene.maskers[i];
            markers.push_back(
                {{ItemKind::masker, i}, masker.position, 0, masker.output.value_or(outputOf(i))});
        }
    } else if (hasPlacedMaskers(scene, setup)) {
        for (int i = 0; i < setup.maskerCount(); ++i) {
            markers.push_back({{ItemKind::placedMasker, i},
                               setup.channels[setup.sourceCount() + i].position,
                               0,
                               outputOf(i)});
        }
    }
    markers.push_back({{ItemKind::source},
                       scene.source.position,
                       0,
                       setup.sourceCount() == 1 ? setup.channels[0].output : 0});
    for (const ItemKind kind : zoneKinds) {
        const std::vector<Target>& zones = zonesOf(scene, kind);
        for (int i = 0; i < std::ssize(zones); ++i) {
            markers.push_back({{kind, i}, zones[i].center, zones[i].radius});
        }
    }
    for (int i = 0; i < std::ssize(scene.microphones); ++i) {
        if (const auto position = scene.microphones[i].position) {
            markers.push_back({{ItemKind::microphone, i}, *position, 0, i + 1});
        }
    }
    if (scene.audition && !scene.measurement) {
        markers.push_back({{ItemKind::listener}, listenerPosition(scene)});
    }
    return markers;
}

Vec3 listenerPosition(const Scene& scene) {
    return scene.audition && scene.audition->position ? *scene.audition->position : firstTarget(scene).center;
}

int measuredMicrophones(const Scene& scene) {
    if (!scene.measurement || scene.measurement->responses.empty() || !scene.measurement->responses[0].clip) {
        return 0;
    }
    return static_cast<int>(scene.measurement->responses[0].clip->channels.size());
}

void moveItem(Scene& scene, Item item, Vec3 position) {
    if (item.kind == ItemKind::source) {
        scene.source.position = position;
    } else if (holdsZone(scene, item)) {
        zonesOf(scene, item.kind)[item.index].center = position;
    } else if (item.kind == ItemKind::masker && item.index < std::ssize(scene.maskers)) {
        scene.maskers[item.index].position = position;
    } else if (item.kind == ItemKind::microphone && item.index < std::ssize(scene.microphones)) {
        scene.microphones[item.index].position = position;
    } else if (item.kind == ItemKind::listener && scene.audition) {
        scene.audition->position = position;
    }
}

void resizeItem(Scene& scene, Item item, double radius) {
    if (holdsZone(scene, item)) {
        zonesOf(scene, item.kind)[item.index].radius = radius;
    }
}

Item addItem(Scene& scene, const Setup& setup, Item::Kind kind, std::optional<Vec3> position,
             std::optional<int> firstInput) {
    const std::vector<Marker> others = markersOf(scene, setup);
    const Target target = firstTarget(scene);
    const double range = distance(target.center, scene.source.position);
    if (isZone(kind)) {
        // A kept zone that is close to a target costs depth.
        const double spacing = std::max(4 * target.radius, range / (kind == ItemKind::kept ? 2 : 5));
        const Vec3 place = freePlaceNear(scene, target.center, spacing, others, target.radius);
        const bool isFirstTarget = kind == ItemKind::target && scene.targets.empty();
        zonesOf(scene, kind)
            .push_back({position.value_or(isFirstTarget ? target.center : place), target.radius});
        return {kind, lastIndex(zonesOf(scene, kind))};
    }
    if (kind == ItemKind::microphone) {
        // A pass records the positions, so none is made up.
        scene.microphones.push_back({freeInput(scene, firstInput.value_or(2)), position});
        return {kind, lastIndex(scene.microphones)};
    }
    if (!usesFixedMaskers(scene)) {
        fixMaskers(scene, setup);
    }
    const double spacing = std::max({scene.source.clearance, coreRadius(scene.source.profile), range / 10});
    scene.maskers.push_back(
        {position.value_or(freePlaceNear(scene, scene.source.position, spacing, others))});
    return {ItemKind::masker, lastIndex(scene.maskers)};
}

bool canAdd(const Scene& scene, Item::Kind kind) {
    if (kind == ItemKind::microphone) {
        return std::ssize(scene.microphones) < limits::inputs - 1;
    }
    if (isZone(kind)) {
        // In a measured scene, microphones are kept.
        return std::ssize(zonesOf(scene, kind)) < limits::targets &&
               (kind == ItemKind::target || !scene.measurement);
    }
    return kind == ItemKind::masker && !scene.measurement && std::ssize(scene.maskers) < limits::maskers;
}

bool canRemove(const Scene& scene, Item item) {
    if (isZone(item.kind)) {
        return holdsZone(scene, item) &&
               (item.kind == ItemKind::kept || scene.targets.size() > 1 || scene.measurement);
    }
    if (item.kind == ItemKind::masker) {
        return item.index < std::ssize(scene.maskers) && !scene.measurement;
    }
    return item.kind == ItemKind::microphone && item.index < std::ssize(scene.microphones);
}

void removeItem(Scene& scene, Item item) {
    if (!canRemove(scene, item)) {
        return;
    }
    if (isZone(item.kind)) {
        std::vector<Target>& zones = zonesOf(scene, item.kind);
        zones.erase(zones.begin() + item.index);
    } else if (item.kind == ItemKind::masker) {
        scene.maskers.erase(scene.maskers.begin() + item.index);
    } else {
        scene.microphones.erase(scene.microphones.begin() + item.index);
    }
}

bool hasPlacedMaskers(const Scene& scene, const Setup& setup) {
    return !usesFixedMaskers(scene) && !usesFixedMaskers(setup.scene) && setup.maskerCount() > 0 &&
           setup.channels.back().shellRadius == 0;
}

void fixMaskers(Scene& scene, const Setup& setup) {
    std::vector<Masker> maskers = scene.maskers;
    if (hasPlacedMaskers(scene, setup)) {
        maskers.clear();
        for (const Channel& channel : std::span(setup.channels).subspan(setup.sourceCount())) {
            maskers.push_back({channel.position, channel.name, {}, channel.wiring});
        }
    }
    const std::optional<int> sourceOutput = scene.source.output;
    scene = withMaskers(std::move(scene), std::move(maskers));
    scene.source.output = sourceOutput;
}

void setMethod(Scene& scene, Method method) {
    constexpr int shellLoudspeakers = 12;
    DesignSettings& design = scene.design;
    if (method == Method::shell) {
        design.count = shellLoudspeakers;
    } else if (!isOptimizing(method)) {
        design.count.reset();
    } else if (!isOptimizing(design.method)) {
        design.count = scene.maskers.empty() && !scene.measurement ? std::optional(2) : std::nullopt;
    }
    design.method = method;
}

Vec3 addRoom(Scene& scene) {
    Box box;
    box.include(scene.source.position, std::max(scene.source.clearance, coreRadius(scene.source.profile)));
    for (const ItemKind kind : zoneKinds) {
        for (const Target& zone : zonesOf(scene, kind)) {
            box.include(zone.center, zone.radius);
        }
    }
    for (const Masker& masker : scene.maskers) {
        box.include(masker.position);
    }
    Room room;
    Vec3 shift;
    for (int axis = 0; axis < 3; ++axis) {
        if (box.low[axis] <= 0) {
            // Off the middle, where the modes of a shoebox coincide.
            const double spare = std::max(room.size[axis] - box.size()[axis], 2.0);
            shift[axis] = std::ceil(10 * (0.4 * spare - box.low[axis])) / 10;
        }
        room.size[axis] = std::max(room.size[axis], std::ceil(box.high[axis] + shift[axis] + 0.5));
    }
    if (shift != Vec3{}) {
        shiftScene(scene, shift);
    }
    scene.room = room;
    return shift;
}

void Box::include(Vec3 center, double radius) {
    for (int axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(low[axis], center[axis] - radius);
        high[axis] = std::max(high[axis], center[axis] + radius);
    }
}

double tidy(double value) {
    constexpr double dust = 1e-13;
    return std::abs(value) < dust ? 0 : parseNumber(formatRounded(value, 13)).value_or(value);
}

Vec3 tidy(Vec3 point) {
    return {tidy(point.x), tidy(point.y), tidy(point.z)};
}

double roughly(double value) {
    return parseNumber(formatRounded(value, 2)).value_or(value);
}

} // namespace hushfield::editor
