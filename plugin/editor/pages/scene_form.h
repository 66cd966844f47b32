#pragma once

#include "editor/model/workspace.h"

namespace hushfield::editor {

/// Finds a part of any scene, such as its second target. It throws if the scene has no such part.
template <typename Value>
using Part = std::function<Value&(Scene&)>;

template <typename Whole, typename Value>
Part<Value> partOf(Part<Whole> whole, Value Whole::* member) {
    return [whole = std::move(whole), member](Scene& scene) -> Value& { return whole(scene).*member; };
}

template <typename Value>
Part<Value> partOf(Value Scene::* member) {
    return [member](Scene& scene) -> Value& { return scene.*member; };
}

template <typename Value>
Part<Value> entryOf(Part<std::vector<Value>> list, int index) {
    return [list = std::move(list), index](Scene& scene) -> Value& { return list(scene).at(index); };
}

template <typename Value>
Part<Value> contentOf(Part<std::optional<Value>> maybe) {
    return [maybe = std::move(maybe)](Scene& scene) -> Value& { return maybe(scene).value(); };
}

template <typename Value, typename Variant>
Part<Value> as(Part<Variant> variant) {
    return [variant = std::move(variant)](Scene& scene) -> Value& { return std::get<Value>(variant(scene)); };
}

/// A Form whose rows read and edit parts of a workspace's scene.
class SceneForm : public Form {
public:
    explicit SceneForm(Workspace& edited) : workspace(edited), scene(edited.scene()) {}

    void bind(const Caption& caption, const Part<double>& part);
    void bind(const Caption& caption, const Part<int>& part);
    void bind(const Caption& caption, const Part<bool>& part);
    void bind(const Caption& caption, const Part<Vec3>& part);
    void bind(const Caption& caption, const Part<std::string>& part, std::string placeholder = {});
    void bind(const Caption& caption, const Part<std::optional<double>>& part, std::string placeholder);
    void bind(const Caption& caption, const Part<std::optional<int>>& part, std::string placeholder);

    /// An enumeration whose values are in the order of `options`.
    template <typename Enum>
    void bindChoice(const Caption& caption, const Part<Enum>& part, std::vector<std::string> options) {
        choice(caption, std::move(options), static_cast<int>(part(scene)),
               setter<int>(caption, [part](Scene& s, int chosen) { part(s) = static_cast<Enum>(chosen); }));
    }

    /// A row that chooses which of a list's entries the next rows show. Returns that entry.
    int chooseEntry(const Caption& caption, int count, int& shown,
                    const std::function<std::string(int)>& nameOf);

    /// A setter that makes an undoable edit, named after the caption.
    template <typename Value>
    Setter<Value> setter(const Caption& caption, std::function<void(Scene&, Value)> change) {
        return [&edited = workspace, name = editName(caption), change = std::move(change)](Value value) {
            apply(edited, name, [&](Scene& s) { change(s, value); });
        };
    }

    /// A button that makes an undoable edit.
    Action editing(std::string label, std::string name, std::function<void(Scene&)> change,
                   bool enabled = true);
    /// Add and Remove, for the heading of a list of items.
    std::vector<Action> listActions(Item shown);

    /// Turns the failure of a Part, whose scene has changed under it, into an InputError.
    static void apply(Workspace& edited, const std::string& name, const std::function<void(Scene&)>& change);
    static std::string editName(const Caption& caption);

    Workspace& workspace;
    /// A copy, for the parts to read.
    Scene scene;

private:
    template <typename Value>
    Setter<Value> assigning(const Caption& caption, const Part<Value>& part) {
        return setter<Value>(caption, [part](Scene& s, Value value) { part(s) = std::move(value); });
    }
};

/// `index`, brought inside a list of `count` entries.
int entryWithin(int index, std::size_t count);
/// Such as "targets[2]".
std::string entryField(const std::string& list, int index);

/// Numbers apart by spaces or semicolons. A comma is a decimal mark unless a space follows it.
std::vector<double> typedList(const std::string& text);

// The sections of the pages.
void describeSignal(SceneForm& form);
void describeSourceRows(SceneForm& form);
void describeTargets(SceneForm& form);
void describeKeptZones(SceneForm& form);
void describeInput(SceneForm& form);
void describeDesign(SceneForm& form);
void describeMaskers(SceneForm& form);
void describeLayouts(SceneForm& form);
void describeTrims(SceneForm& form);
void describeForecast(SceneForm& form);
void describeTolerances(SceneForm& form);
void describeMedium(SceneForm& form);
void describeRoom(SceneForm& form);
void describeMicrophones(SceneForm& form);
void describeMeasurement(SceneForm& form);

} // namespace hushfield::editor
