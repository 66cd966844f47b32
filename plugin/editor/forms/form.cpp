#include "editor/forms/form.h"

#include "editor/forms/wording.h"

#include <hushfield/support/text.h>

#include <limits>

namespace hushfield::editor {
namespace {

Cell numberCell(std::string text, std::function<void(const std::string&)> onText) {
    return {.kind = Cell::Kind::number, .text = std::move(text), .onText = std::move(onText)};
}

std::vector<Cell> buttonCells(std::vector<Action> actions) {
    std::vector<Cell> cells;
    cells.reserve(actions.size());
    for (Action& action : actions) {
        cells.push_back({.kind = Cell::Kind::button,
                         .text = std::move(action.label),
                         .enabled = action.enabled,
                         .primary = action.primary,
                         .onSelect = [run = std::move(action.run)](int) { run(); }});
    }
    return cells;
}

bool isInside(const std::string& field, const std::string& parent) {
    return field.size() > parent.size() && field.starts_with(parent) &&
           (field[parent.size()] == '.' || field[parent.size()] == '[');
}

} // namespace

double typedNumber(const std::string& text) {
    if (const auto value = parseNumber(text)) {
        return *value;
    }
    const std::string cause = trimmed(text).empty() ? "This needs a value." : "That is not a number.";
    throw InputError("", cause + " Type a number such as 0.25 or 0,25, without a unit.");
}

int typedInteger(const std::string& text) {
    const auto value = parseNumber(text);
    if (!value || *value != std::floor(*value)) {
        throw InputError("", "This needs a whole number, such as 8.");
    }
    if (std::abs(*value) > std::numeric_limits<int>::max()) {
        throw InputError("", "That is far too large. Type a smaller number.");
    }
    return static_cast<int>(*value);
}

int fieldMatch(const std::string& rowField, const std::string& problemField) {
    if (rowField.empty() || problemField.empty()) {
        return 0;
    }
    // A row that holds the problem's field beats one that is only a part of it.
    if (rowField == problemField || isInside(problemField, rowField)) {
        return 2 * static_cast<int>(rowField.size()) + 1;
    }
    return isInside(rowField, problemField) ? 2 * static_cast<int>(problemField.size()) : 0;
}

void Form::add(Caption caption, std::vector<Cell> cells) {
    rows.push_back({.caption = std::move(caption), .cells = std::move(cells)});
}

void Form::heading(std::string title, std::vector<Action> actions) {
    add({.label = std::move(title)}, buttonCells(std::move(actions)));
    rows.back().kind = Row::Kind::heading;
}

void Form::note(std::string text, Severity severity) {
    rows.push_back({.kind = Row::Kind::note, .message = std::move(text), .severity = severity});
}

void Form::number(Caption caption, double value, Setter<double> set) {
    add(std::move(caption),
        {numberCell(formatNumber(value),
                    [set = std::move(set)](const std::string& typed) { set(typedNumber(typed)); })});
}

void Form::integer(Caption caption, long long value, Setter<int> set) {
    add(std::move(caption),
        {numberCell(std::to_string(value),
                    [set = std::move(set)](const std::string& typed) { set(typedInteger(typed)); })});
}

void Form::optionalNumber(Caption caption, std::optional<double> value, std::string placeholder,
                          Setter<std::optional<double>> set) {
    Cell cell =
        numberCell(value ? formatNumber(*value) : "", [set = std::move(set)](const std::string& typed) {
            set(trimmed(typed).empty() ? std::nullopt : std::optional(typedNumber(typed)));
        });
    cell.placeholder = std::move(placeholder);
    add(std::move(caption), {std::move(cell)});
}

void Form::optionalInteger(Caption caption, std::optional<int> value, std::string placeholder,
                           Setter<std::optional<int>> set) {
    Cell cell =
        numberCell(value ? std::to_string(*value) : "", [set = std::move(set)](const std::string& typed) {
            set(trimmed(typed).empty() ? std::nullopt : std::optional(typedInteger(typed)));
        });
    cell.placeholder = std::move(placeholder);
    add(std::move(caption), {std::move(cell)});
}

void Form::numbers(Caption caption, const std::vector<std::pair<std::string, double>>& values,
                   const std::function<void(int, double)>& set) {
    std::vector<Cell> cells;
    for (const auto& [name, value] : values) {
        const int index = static_cast<int>(cells.size());
        cells.push_back(numberCell(
            formatNumber(value), [set, index](const std::string& typed) { set(index, typedNumber(typed)); }));
        cells.back().name = name;
    }
    add(std::move(caption), std::move(cells));
}

void Form::vector(Caption caption, Vec3 value, Setter<Vec3> set) {
    numbers(std::move(caption), {{"x", value.x}, {"y", value.y}, {"z", value.z}},
            [value, set = std::move(set)](int axis, double coordinate) {
                Vec3 changed = value;
                changed[axis] = coordinate;
                set(changed);
            });
}

void Form::text(Caption caption, std::string value, Setter<std::string> set, std::string placeholder) {
    add(std::move(caption), {{.kind = Cell::Kind::text,
                              .text = std::move(value),
                              .placeholder = std::move(placeholder),
                              .onText = std::move(set)}});
}

void Form::choice(Caption caption, std::vector<std::string> options, int selected, Setter<int> set) {
    add(std::move(caption), {{.kind = Cell::Kind::choice,
                              .options = std::move(options),
                              .selected = selected,
                              .onSelect = std::move(set)}});
}

void Form::toggle(Caption caption, bool on, Setter<bool> set) {
    add(std::move(caption),
        {{.kind = Cell::Kind::toggle, .selected = on ? 1 : 0, .onSelect = [set = std::move(set)](int state) {
              set(state != 0);
          }}});
}

void Form::readout(Caption caption, std::string value) {
    add(std::move(caption), {{.kind = Cell::Kind::readout, .text = std::move(value)}});
}

void Form::buttons(Caption caption, std::vector<Action> actions) {
    add(std::move(caption), buttonCells(std::move(actions)));
}

bool Form::attach(const Problem& problem, Severity severity) {
    Row* best = nullptr;
    int bestMatch = 0;
    for (Row& row : rows) {
        if (const int match = fieldMatch(row.caption.field, problem.field); match > bestMatch) {
            best = &row;
            bestMatch = match;
        }
    }
    if (best == nullptr) {
        return false;
    }
    best->message += (best->message.empty() ? "" : "\n") + plainText({problem.field, problem.message});
    best->severity = std::max(best->severity, severity);
    return true;
}

} // namespace hushfield::editor
