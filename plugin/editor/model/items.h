#pragma once

#include <hushfield/design/design.h>

namespace hushfield::editor {

/// Something on the map that can be picked up.
struct Item {
    /// Where two lie on each other, the later kind is picked.
    enum class Kind { placedMasker, masker, source, target, kept, microphone, listener, probe };
    Kind kind = Kind::source;
    int index = 0;
    bool operator==(const Item&) const = default;
};

struct Marker {
    Item item;
    Vec3 position;
    /// Of a zone.
    double radius = 0;
    /// A loudspeaker's output, or a microphone's number. 0 if it has none.
    int number = 0;
};

/// Targets and kept zones are both balls, and are edited alike.
bool isZone(Item::Kind kind);
/// The scene's targets, or its kept zones.
std::vector<Target>& zonesOf(Scene& scene, Item::Kind kind);
const std::vector<Target>& zonesOf(const Scene& scene, Item::Kind kind);
/// Like itemName(), but with no number if it is the only one of its kind.
std::string zoneName(const Scene& scene, Item zone);

std::string kindName(Item::Kind kind);
/// Such as "Target 2".
std::string itemName(Item item);
/// The item's path in the scene, such as "targets[1]".
std::string itemField(Item item);

/// The scene's items in the order of their kinds, with the maskers that `setup` placed.
std::vector<Marker> markersOf(const Scene& scene, const Setup& setup);
Vec3 listenerPosition(const Scene& scene);
/// How many channels the measured responses have. 0 without a measurement.
int measuredMicrophones(const Scene& scene);

/// Does nothing to a placed masker or the probe, which are not part of the scene.
void moveItem(Scene& scene, Item item, Vec3 position);
/// Does nothing unless the item is a zone.
void resizeItem(Scene& scene, Item item, double radius);
/// Appends a zone, a masker or a microphone, at `position` or else at a free place near the others.
/// A microphone gets a free input, from `firstInput` on if there is one.
Item addItem(Scene& scene, const Setup& setup, Item::Kind kind, std::optional<Vec3> position = {},
             std::optional<int> firstInput = {});
bool canAdd(const Scene& scene, Item::Kind kind);
bool canRemove(const Scene& scene, Item item);
void removeItem(Scene& scene, Item item);

/// True if the design placed loudspeakers that could be fixed.
bool hasPlacedMaskers(const Scene& scene, const Setup& setup);
/// Makes the maskers of `setup` the scene's own, with a method that uses them.
void fixMaskers(Scene& scene, const Setup& setup);

/// Changes the method, and gives it the count that it needs to work.
void setMethod(Scene& scene, Method method);
/// Builds a room round the scene, and shifts the scene into it. Returns the shift.
Vec3 addRoom(Scene& scene);

/// The smallest box round some balls.
struct Box {
    Vec3 low{INFINITY, INFINITY, INFINITY};
    Vec3 high{-INFINITY, -INFINITY, -INFINITY};

    void include(Vec3 center, double radius = 0);
    Vec3 center() const { return 0.5 * (low + high); }
    Vec3 size() const { return high - low; }
};

/// `value` without the binary dust of arithmetic on decimals: 0.1 + 0.2 gives 0.3.
double tidy(double value);
Vec3 tidy(Vec3 point);
/// To two significant digits, for sizes that the editor suggests.
double roughly(double value);

} // namespace hushfield::editor
