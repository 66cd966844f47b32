#include "editor/forms/wording.h"
#include "editor/pages/scene_form.h"

#include <hushfield/scene/reverberation.h>
#include <hushfield/support/text.h>

namespace hushfield::editor {
namespace {

void switchRoom(Workspace& workspace, bool on) {
    Vec3 shift;
    workspace.edit(on ? "Add room" : "Remove room", [&](Scene& s) {
        if (on) {
            shift = addRoom(s);
        } else {
            s.room.reset();
        }
    });
    if (shift != Vec3{}) {
        workspace.notify("The room has a corner at the origin, so everything moved by (" +
                             formatNumber(shift.x) + ", " + formatNumber(shift.y) + ", " +
                             formatNumber(shift.z) + ") m to stand inside it.",
                         Severity::plain);
    }
}

/// The coefficients as they are typed, or those that the reverberation time gives, to three digits.
std::array<double, 6> shownWalls(const Room& room, double speed) {
    std::array<double, 6> walls = wallReflections(room, speed);
    if (room.reverberationTime) {
        walls.fill(std::isfinite(walls[0]) ? std::round(1000 * std::min(walls[0], 1.0)) / 1000 : 0);
    }
    return walls;
}

/// Whichever of the reverberation time and the reflection was typed last decides, and the other follows.
void describeWalls(SceneForm& form, const Part<Room>& room) {
    const Room& now = room(form.scene);
    // A size that cannot be used has no decay to work out.
    const bool isBox = std::min({now.size.x, now.size.y, now.size.z}) >= 0.01 && length(now.size) < 1e6;
    const double speed = form.workspace.solution().setup.speed;
    const std::array<double, 6> walls = isBox ? shownWalls(now, speed) : now.reflection;
    const auto useWalls = [room, walls](Scene& s) -> std::array<double, 6>& {
        if (std::exchange(room(s).reverberationTime, std::nullopt)) {
            room(s).reflection = walls;
        }
        return room(s).reflection;
    };
    const double seconds = isBox ? reverberationTimeOf(now, speed) : INFINITY;
    const Caption time{"room.reverberationTime", "Reverberation", "s",
                       "The time in which sound dies away by 60 dB, at the frequencies that you use."};
    form.optionalNumber(
        time, now.reverberationTime, std::isfinite(seconds) ? "about " + formatRounded(seconds, 2) : "",
        form.setter<std::optional<double>>(time, [room, useWalls](Scene& s, std::optional<double> value) {
            if (value) {
                room(s) = {.size = room(s).size, .reverberationTime = value};
            } else {
                useWalls(s);
            }
        }));
    const Caption all{"room.reflection", "Reflection", "",
                      "The pressure coefficient of all six walls: 0 absorbs all, and 1 reflects all."};
    const bool isTyped = !now.reverberationTime && std::ranges::count(walls, walls[0]) == 6;
    form.optionalNumber(
        all, isTyped ? std::optional(walls[0]) : std::nullopt,
        now.reverberationTime ? "about " + formatRounded(walls[0], 2) : "mixed",
        form.setter<std::optional<double>>(all, [useWalls](Scene& s, std::optional<double> value) {
            if (value) {
                useWalls(s).fill(*value);
            }
        }));
    const std::array<std::array<const char*, 3>, 3> pairs{{{"Walls across x", "low", "high"},
                                                           {"Walls across y", "low", "high"},
                                                           {"Floor and ceiling", "floor", "ceiling"}}};
    for (int axis = 0; axis < 3; ++axis) {
        const auto& [label, first, second] = pairs.at(axis);
        form.numbers(
            {entryField("room.reflection", 2 * axis), label, "", "The pressure coefficient of each."},
            {{first, walls.at(2 * axis)}, {second, walls.at(2 * axis + 1)}},
            [&workspace = form.workspace, useWalls, axis](int side, double value) {
                SceneForm::apply(workspace, "Change reflection",
                                 [&](Scene& s) { useWalls(s).at(2 * axis + side) = value; });
            });
    }
}

/// New ones take the next free inputs.
void setMicrophoneCount(Workspace& workspace, int count) {
    if (count < 0 || count >= limits::inputs) {
        throw InputError("", "Type a number from 0 to " + std::to_string(limits::inputs - 1) + ".");
    }
    const auto solved = workspace.status().solution;
    workspace.edit("Change the number of microphones", [&](Scene& s) {
        const int kept = std::min(count, static_cast<int>(s.microphones.size()));
        s.microphones.resize(kept);
        for (int i = 0; i < count - kept; ++i) {
            addItem(s, solved->setup, Item::Kind::microphone, {}, workspace.firstSafeInput());
        }
    });
}

void describeSafeInputs(SceneForm& form) {
    const auto firstSafe = form.workspace.firstSafeInput();
    if (!firstSafe) {
        return;
    }
    const bool canFeedBack = std::ranges::any_of(
        form.scene.microphones, [&](const Microphone& each) { return each.input < *firstSafe; });
    // Only the colour changes, so that the rows below stay where they are.
    form.note("A host that deactivates Hushfield passes each input to the output of the same number, where a "
              "microphone could feed back. Put microphones on inputs from " +
                  std::to_string(*firstSafe) + " on, and leave those outputs unconnected.",
              canFeedBack ? Severity::warning : Severity::plain);
}

} // namespace

void describeMedium(SceneForm& form) {
    const auto medium = partOf(&Scene::medium);
    form.heading("Medium");
    const Caption type{"medium", "Medium", "", "What sets the speed of sound."};
    form.choice(type, {"Given speed", "Air", "Water"}, static_cast<int>(form.scene.medium.index()),
                form.setter<int>(type, [](Scene& s, int chosen) {
                    const GivenSpeed same{std::round(100 * speedOfSound(s.medium)) / 100};
                    s.medium = std::array<Medium, 3>{same, Air{}, Water{}}.at(chosen);
                }));
    const Caption temperature{"medium.temperature", "Temperature", "\u00b0C",
                              "A warmer medium carries sound faster."};
    if (std::holds_alternative<GivenSpeed>(form.scene.medium)) {
        form.bind(
            {"medium.speed", "Speed", "m/s", "The speed of sound: about 343 in air, and 1500 in water."},
            partOf(as<GivenSpeed>(medium), &GivenSpeed::speed));
    } else if (std::holds_alternative<Air>(form.scene.medium)) {
        form.bind(temperature, partOf(as<Air>(medium), &Air::temperature));
        form.bind({"medium.humidity", "Humidity", "%", "Relative humidity."},
                  partOf(as<Air>(medium), &Air::humidity));
    } else {
        form.bind(temperature, partOf(as<Water>(medium), &Water::temperature));
        form.bind({"medium.salinity", "Salinity", "\u2030", "0 is fresh water, and the sea has about 35."},
                  partOf(as<Water>(medium), &Water::salinity));
        form.bind({"medium.depth", "Depth", "m", "Below the surface."},
                  partOf(as<Water>(medium), &Water::depth));
    }
    const Setup& setup = form.workspace.solution().setup;
    const double frequency = leadingFrequency(setup.scene.signal);
    form.note("At " + formatRounded(setup.speed, 6) + " m/s, " + formatRounded(frequency) +
              " Hz has a wavelength of " + formatRounded(setup.speed / frequency, 3) + " m.");
}

void describeRoom(SceneForm& form) {
    form.heading("Room");
    form.toggle({"room", "Model a room", "", "A shoebox with reflecting walls, in place of the free field."},
                form.scene.room.has_value(),
                [&workspace = form.workspace](bool on) { switchRoom(workspace, on); });
    if (form.scene.measurement) {
        form.note("The measured responses are used, so a room here is only drawn.");
    } else if (!form.scene.room) {
        form.note("Without one, sound spreads in a free field. Real walls undo most of a free-field design.");
    }
    if (form.scene.room) {
        const auto room = contentOf(partOf(&Scene::room));
        form.bind({"room.size", "Size", "m", "One corner is at the origin."}, partOf(room, &Room::size));
        describeWalls(form, room);
        if (form.scene.design.method == Method::none && form.scene.maskers.empty() &&
            !form.scene.measurement) {
            form.heading("Next");
            form.note("Bring in your loudspeakers from a file, or lay them out on the Maskers page.");
            form.buttons({},
                         {{"Import a layout\u2026",
                           [&workspace = form.workspace] { workspace.askToImportLayout(); }, true, true}});
        }
    }
}

void describeMicrophones(SceneForm& form) {
    const std::vector<Microphone>& microphones = form.scene.microphones;
    const int count = static_cast<int>(microphones.size());
    int& shown = form.workspace.shown.microphone;
    form.heading("Live microphones", form.listActions({Item::Kind::microphone, entryWithin(shown, count)}));
    form.rows.back().caption.field = "microphones";
    describeSafeInputs(form);
    form.integer({"microphones.count", "How many", "",
                  "New ones take the next free inputs. The Measure page says where to put them."},
                 count, [&workspace = form.workspace](int typed) { setMicrophoneCount(workspace, typed); });
    if (count == 0) {
        form.note(
            "Add the microphones that stand in the quiet zone, to measure the room and verify the result.");
        return;
    }
    const int i =
        form.chooseEntry({"", "Microphone", "", "The microphone to edit."}, count, shown, [&](int n) {
            return std::to_string(n + 1) + ": input " + std::to_string(microphones[n].input);
        });
    const auto microphone = entryOf(partOf(&Scene::microphones), i);
    const auto position = partOf(microphone, &Microphone::position);
    const std::string field = entryField("microphones", i);
    form.bind({field + ".input", "Input", "",
               "From 2: input 1 carries the programme. Hushfield never plays a microphone."},
              partOf(microphone, &Microphone::input));
    const Caption placed{field + ".placed", "Known position", "",
                         "Measuring needs none. If all have one, the next pass records them."};
    form.toggle(
        placed, microphones[i].position.has_value(), form.setter<bool>(placed, [position](Scene& s, bool on) {
            position(s) = on ? std::optional(s.targets.empty() ? Vec3{} : s.targets[0].center) : std::nullopt;
        }));
    if (microphones[i].position) {
        form.bind({field + ".position", "Position", "m", "Where this microphone stands."},
                  contentOf(position));
    }
}

} // namespace hushfield::editor
