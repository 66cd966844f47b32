#pragma once

#include <hushfield/support/problem.h>
#include <hushfield/support/vec3.h>

#include <functional>
#include <optional>
#include <vector>

namespace hushfield::editor {

/// How a message is coloured.
enum class Severity { plain, good, warning, error };

/// What names a row of a form.
struct Caption {
    /// The value's path in the scene or plan ("targets[0].radius"), which brings problems to this row.
    std::string field;
    std::string label;
    std::string unit;
    /// The tooltip.
    std::string help;
};

/// One control in a row.
struct Cell {
    enum class Kind { number, text, choice, toggle, button, readout, meter };
    Kind kind = Kind::number;
    /// Tells a row's cells apart, such as "x". It is shown in a number's box.
    std::string name;
    /// The value, or a button's caption.
    std::string text;
    /// Shown while the text is empty.
    std::string placeholder;
    std::vector<std::string> options;
    /// The chosen option, 1 for a toggle that is on, or the percent of a meter that is lit.
    int selected = 0;
    bool enabled = true;
    /// A button that is the obvious next step.
    bool primary = false;
    /// Either may throw an InputError, which is then shown beside the row.
    std::function<void(const std::string&)> onText;
    std::function<void(int)> onSelect;
};

struct Row {
    enum class Kind { heading, field, note };
    Kind kind = Kind::field;
    Caption caption;
    std::vector<Cell> cells;
    /// A note's text, or the problem shown below a field.
    std::string message;
    Severity severity = Severity::plain;
};

struct Action {
    std::string label;
    std::function<void()> run;
    bool enabled = true;
    bool primary = false;
};

/// A form as data: describe it afresh whenever anything changes, and hand it to a FormView.
/// Numbers are shown and read exactly, with a decimal point or comma.
class Form {
public:
    template <typename Value>
    using Setter = std::function<void(Value)>;

    void heading(std::string title, std::vector<Action> actions = {});
    /// A paragraph across the whole width.
    void note(std::string text, Severity severity = Severity::plain);

    void number(Caption caption, double value, Setter<double> set);
    void integer(Caption caption, long long value, Setter<int> set);
    /// An empty box stands for nothing, and shows `placeholder`.
    void optionalNumber(Caption caption, std::optional<double> value, std::string placeholder,
                        Setter<std::optional<double>> set);
    void optionalInteger(Caption caption, std::optional<int> value, std::string placeholder,
                         Setter<std::optional<int>> set);
    /// Several named numbers side by side. The setter learns which one changed.
    void numbers(Caption caption, const std::vector<std::pair<std::string, double>>& values,
                 const std::function<void(int, double)>& set);
    void vector(Caption caption, Vec3 value, Setter<Vec3> set);
    void text(Caption caption, std::string value, Setter<std::string> set, std::string placeholder = {});
    void choice(Caption caption, std::vector<std::string> options, int selected, Setter<int> set);
    void toggle(Caption caption, bool on, Setter<bool> set);
    /// A value that cannot be edited.
    void readout(Caption caption, std::string value);
    /// With no label, the buttons take the whole width.
    void buttons(Caption caption, std::vector<Action> actions);

    /// Puts the problem below the row whose field matches it best. False if none matches.
    bool attach(const Problem& problem, Severity severity = Severity::error);

    std::vector<Row> rows;

private:
    void add(Caption caption, std::vector<Cell> cells);
};

/// Both throw an InputError that says what to type instead.
double typedNumber(const std::string& text);
int typedInteger(const std::string& text);

/// How well a row's field matches a problem's: 0 for not at all, and more for closer.
int fieldMatch(const std::string& rowField, const std::string& problemField);

} // namespace hushfield::editor
