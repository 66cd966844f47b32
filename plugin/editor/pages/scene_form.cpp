#include "editor/pages/scene_form.h"

#include <hushfield/support/text.h>

#include <sstream>

namespace hushfield::editor {

void SceneForm::bind(const Caption& caption, const Part<double>& part) {
    number(caption, part(scene), assigning(caption, part));
}

void SceneForm::bind(const Caption& caption, const Part<int>& part) {
    integer(caption, part(scene), assigning(caption, part));
}

void SceneForm::bind(const Caption& caption, const Part<bool>& part) {
    toggle(caption, part(scene), assigning(caption, part));
}

void SceneForm::bind(const Caption& caption, const Part<Vec3>& part) {
    const Vec3 value = part(scene);
    numbers(caption, {{"x", value.x}, {"y", value.y}, {"z", value.z}},
            [&edited = workspace, name = editName(caption), part](int axis, double coordinate) {
                apply(edited, name, [&](Scene& s) { part(s)[axis] = coordinate; });
            });
}

void SceneForm::bind(const Caption& caption, const Part<std::string>& part, std::string placeholder) {
    text(caption, part(scene), assigning(caption, part), std::move(placeholder));
}

void SceneForm::bind(const Caption& caption, const Part<std::optional<double>>& part,
                     std::string placeholder) {
    optionalNumber(caption, part(scene), std::move(placeholder), assigning(caption, part));
}

void SceneForm::bind(const Caption& caption, const Part<std::optional<int>>& part, std::string placeholder) {
    optionalInteger(caption, part(scene), std::move(placeholder), assigning(caption, part));
}

int SceneForm::chooseEntry(const Caption& caption, int count, int& shown,
                           const std::function<std::string(int)>& nameOf) {
    constexpr int longestMenu = 256;
    const int entry = entryWithin(shown, count);
    if (count > longestMenu) {
        Caption numbered = caption;
        numbered.unit = "1 to " + std::to_string(count);
        integer(numbered, entry + 1, [&shown, count](int typed) { shown = std::clamp(typed, 1, count) - 1; });
    } else if (count > 1) {
        std::vector<std::string> names;
        names.reserve(count);
        for (int i = 0; i < count; ++i) {
            names.push_back(nameOf(i));
        }
        choice(caption, std::move(names), entry, [&shown](int chosen) { shown = chosen; });
    }
    return entry;
}

Action SceneForm::editing(std::string label, std::string name, std::function<void(Scene&)> change,
                          bool enabled) {
    return {std::move(label),
            [&edited = workspace, name = std::move(name), change = std::move(change)] {
                apply(edited, name, change);
            },
            enabled};
}

std::vector<Action> SceneForm::listActions(Item shown) {
    return {{"Add", [&edited = workspace, shown] { edited.add(shown.kind); }, canAdd(scene, shown.kind)},
            {"Remove", [&edited = workspace, shown] { edited.remove(shown); }, canRemove(scene, shown)}};
}

void SceneForm::apply(Workspace& edited, const std::string& name, const std::function<void(Scene&)>& change) {
    try {
        edited.edit(name, change);
    } catch (const InputError&) {
        throw;
    } catch (const std::exception&) {
        throw InputError("", "The scene changed meanwhile, and no longer has this value.");
    }
}

std::string SceneForm::editName(const Caption& caption) {
    return "Change " + lowercase(caption.label);
}

int entryWithin(int index, std::size_t count) {
    return std::max(0, std::min(index, static_cast<int>(count) - 1));
}

std::string entryField(const std::string& list, int index) {
    return list + "[" + std::to_string(index) + "]";
}

std::vector<double> typedList(const std::string& text) {
    std::string spaced = text;
    std::ranges::replace(spaced, ';', ' ');
    std::istringstream words(spaced);
    std::vector<double> values;
    for (std::string word; words >> word;) {
        if (word.ends_with(',')) {
            word.pop_back();
        }
        const auto value = parseNumber(word);
        if (!value) {
            throw InputError("", "Entry " + std::to_string(values.size() + 1) +
                                     " is not a number. Type numbers with spaces between them.");
        }
        values.push_back(*value);
    }
    return values;
}

} // namespace hushfield::editor
