#include "editor/model/kept_change.h"
#include "editor/pages/scene_form.h"

namespace hushfield::editor {
namespace {

void describeZoneHeading(SceneForm& form, Item::Kind kind, int shown, const std::string& field) {
    const std::size_t count = zonesOf(form.scene, kind).size();
    form.heading(kindName(kind) + (count == 1 ? "" : "s"),
                 form.listActions({kind, entryWithin(shown, count)}));
    form.rows.back().caption.field = field;
}

/// The rows of one zone of a list that is not empty. Returns which.
int describeZone(SceneForm& form, Item::Kind kind, int& shown, const std::string& purpose) {
    const int count = static_cast<int>(zonesOf(form.scene, kind).size());
    const int i = form.chooseEntry({"", kindName(kind), "", "The one to edit."}, count, shown, [&](int n) {
        return std::to_string(n + 1) + " of " + std::to_string(count);
    });
    const Part<Target> zone = [kind, i](Scene& s) -> Target& { return zonesOf(s, kind).at(i); };
    const std::string field = itemField({kind, i});
    form.bind({field + ".center", "Centre", "m",
               "The middle of the ball in which the source should " + purpose + "."},
              partOf(zone, &Target::center));
    form.bind({field + ".radius", "Radius", "m", "A head is about 0.1 m. A radius of 0 is a point."},
              partOf(zone, &Target::radius));
    return i;
}

void describeKeptChange(SceneForm& form, int zone) {
    const auto change = keptChangeOf(form.workspace, zone);
    form.readout(
        {"keptChange", "Predicted level", "",
         "How far the maskers can move the level there: at the worst point in the free field, and by "
         "energy in a room or between microphones. Its limit is on the Maskers page."},
        change ? changeText(*change, form.scene) : "\u2014");
}

} // namespace

void describeTargets(SceneForm& form) {
    int& shown = form.workspace.shown.target;
    describeZoneHeading(form, Item::Kind::target, shown, "targets");
    if (form.scene.measurement) {
        form.note("This scene is measured, so its design microphones stand in for the targets.");
    }
    if (!form.scene.targets.empty()) {
        describeZone(form, Item::Kind::target, shown, "be inaudible");
    }
}

void describeKeptZones(SceneForm& form) {
    const Scene& scene = form.scene;
    int& shown = form.workspace.shown.kept;
    describeZoneHeading(form, Item::Kind::kept, shown, "keep");
    if (scene.measurement) {
        form.note("In a measured scene, the kept microphones on the Mics page stand in for a kept zone.");
    } else if (scene.keep.empty()) {
        form.note("Add one where the source should still sound as it does unmasked.");
    }
    const int zone =
        scene.keep.empty() ? 0 : describeZone(form, Item::Kind::kept, shown, "sound as it does unmasked");
    if (scene.measurement ? !scene.measurement->keep.empty() : !scene.keep.empty()) {
        describeKeptChange(form, scene.measurement ? 0 : zone);
    }
}

} // namespace hushfield::editor
