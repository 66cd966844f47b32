#include "editor/pages/import_form.h"

#include "editor/forms/wording.h"

#include <hushfield/scene/validate.h>

namespace hushfield::editor {
namespace {

constexpr std::array metresPerUnit{1.0, 0.01, 0.001, 0.0254, 0.3048};

/// A setter that does nothing once the import is over.
template <typename Value>
Form::Setter<Value> choosing(Workspace& workspace, std::function<void(LayoutImport&, Value)> change) {
    return [&workspace, change = std::move(change)](Value value) {
        if (workspace.importing) {
            change(*workspace.importing, value);
        }
    };
}

template <typename Value>
Form::Setter<Value> answering(Workspace& workspace, std::function<void(LayoutReading&, Value)> change) {
    return choosing<Value>(workspace, [change = std::move(change)](LayoutImport& layout, Value value) {
        layout.answer([&](LayoutReading& reading) { change(reading, value); });
    });
}

/// Rows that depend on an answer come after it, so that none moves while it is in use.
void describeReading(Form& form, Workspace& workspace, const LayoutPreview& preview) {
    const LayoutReading& taken = preview.reading;
    form.heading("How it is read");
    form.readout({"", "Format", "", "Told from the file's content."}, preview.format);
    if (taken.firstRowIsHeader) {
        form.toggle(
            {"import.header", "The first row is a header", "", "It reads 0, 1, 2, as pandas writes it."},
            *taken.firstRowIsHeader,
            answering<bool>(workspace, [](LayoutReading& r, bool on) { r.firstRowIsHeader = on; }));
    }
    if (taken.columns) {
        const int first = preview.isHeaderless ? 0 : 1;
        const std::vector<std::string> names{"x, y, z", "Azimuth, elevation, radius",
                                             "Azimuth, colatitude, radius"};
        form.choice({"import.columns", "Columns", "",
                     "Elevation is measured up from the horizontal, and colatitude down from straight up."},
                    {names.begin() + first, names.end()}, static_cast<int>(*taken.columns) - first,
                    answering<int>(workspace, [first](LayoutReading& r, int chosen) {
                        r.columns = static_cast<LayoutColumns>(chosen + first);
                    }));
    }
    if (taken.radians) {
        form.choice({"import.angles", "Angles", "", "The file does not say."}, {"Degrees", "Radians"},
                    *taken.radians ? 1 : 0,
                    answering<int>(workspace, [](LayoutReading& r, int chosen) { r.radians = chosen == 1; }));
    }
    if (taken.unit && preview.isUnscaled) {
        form.number({"import.unit", "A length of 1 is", "m", "The file gives proportions, not distances."},
                    *taken.unit, answering<double>(workspace, [](LayoutReading& r, double metres) {
                        if (metres <= 0 || metres > 1e4) {
                            throw InputError("", "Type a length above 0 and up to 10000 m.");
                        }
                        r.unit = metres;
                    }));
    } else if (taken.unit) {
        form.choice({"import.unit", "Lengths", "", "The file does not say."},
                    {"Metres", "Centimetres", "Millimetres", "Inches", "Feet"},
                    static_cast<int>(std::ranges::find(metresPerUnit, *taken.unit) - metresPerUnit.begin()),
                    answering<int>(workspace,
                                   [](LayoutReading& r, int chosen) { r.unit = metresPerUnit.at(chosen); }));
    }
}

void describePlacing(Form& form, Workspace& workspace, const LayoutImport& layout) {
    using Place = LayoutImport::Place;
    const Scene& scene = workspace.scene();
    std::vector<Place> places{Place::target, Place::source, Place::file};
    std::vector<std::string> names{"The target", "The source", "As in the file"};
    if (scene.room) {
        places.push_back(Place::room);
        names.emplace_back("The room");
    }
    form.choice(
        {"import.place", "Centre on", "", "With the room, the target moves to its middle too."}, names,
        static_cast<int>(std::ranges::find(places, layout.placeIn(scene, workspace.shown.target)) -
                         places.begin()),
        choosing<int>(workspace, [places](LayoutImport& i, int chosen) { i.place = places.at(chosen); }));
    form.number({"import.turn", "Turn by", "\u00b0", "Anticlockwise, seen from above."}, layout.turnDeg,
                choosing<double>(workspace, [](LayoutImport& i, double degrees) { i.turnDeg = degrees; }));

    std::vector<int> outputs{0};
    names = {"None of these"};
    for (const Masker& masker : layout.preview().layout.maskers) {
        outputs.push_back(masker.output.value());
        names.push_back("Output " + std::to_string(outputs.back()) +
                        (masker.name.empty() ? "" : ": " + masker.name));
    }
    form.choice({"import.source", "The source is", "",
                 "The loudspeaker whose sound is to be silenced. With none, it is one more, on an output of "
                 "its own."},
                names,
                static_cast<int>(std::ranges::find(outputs, layout.sourceIn(scene, workspace.shown.target)) -
                                 outputs.begin()),
                choosing<int>(workspace, [outputs](LayoutImport& i, int chosen) {
                    i.sourceOutput = outputs.at(chosen);
                }));
}

Form positionsOf(const Scene& scene) {
    Form form;
    const auto addLine = [&](const std::array<std::string, 4>& texts) {
        form.rows.emplace_back();
        for (const std::string& text : texts) {
            form.rows.back().cells.push_back({.kind = Cell::Kind::readout, .text = text});
        }
    };
    const auto addPlace = [&](const std::string& label, Vec3 at) {
        addLine({label, displayNumber(at.x, 3), displayNumber(at.y, 3), displayNumber(at.z, 3)});
    };
    form.heading("Where they will stand");
    addLine({"Output", "x (m)", "y (m)", "z (m)"});
    addPlace(scene.source.output ? std::to_string(*scene.source.output) + ", source" : "Source",
             scene.source.position);
    for (const Masker& masker : scene.maskers) {
        addPlace(std::to_string(masker.output.value()), masker.position);
    }
    return form;
}

} // namespace

ImportPage describeImport(Workspace& workspace) {
    const LayoutImport& layout = workspace.importing.value();
    ImportPage page;
    std::optional<Problem> problem;
    try {
        page.result = layout.appliedTo(workspace.scene(), workspace.shown.target);
        page.positions = positionsOf(*page.result);
        validate(*page.result);
    } catch (const InputError& error) {
        problem = error.problem();
    }
    Form& form = page.choices;
    form.heading("Import " + layout.fileName());
    const std::size_t count = layout.preview().layout.maskers.size();
    form.buttons({}, {{count == 0 ? "Import" : "Import " + counted(count, "loudspeaker"),
                       [&workspace] { workspace.finishImport(); }, page.result.has_value(), true},
                      {"Cancel", [&workspace] { workspace.importing.reset(); }}});
    describePlacing(form, workspace, layout);
    describeReading(form, workspace, layout.preview());
    for (Problem warning : layout.preview().layout.warnings) {
        warning.file = "the file";
        form.note(warning.field.empty() ? asSentence(warning.message) : plainText(warning),
                  Severity::warning);
    }
    if (problem) {
        form.note(plainText(*problem), Severity::error);
    }
    return page;
}

} // namespace hushfield::editor
