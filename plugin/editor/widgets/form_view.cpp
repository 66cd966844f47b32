#include "editor/widgets/form_view.h"

#include "editor/forms/wording.h"
#include "editor/widgets/meter_view.h"
#include "support/fonts.h"

namespace hushfield::editor {
namespace {

constexpr int labelWidth = 112;
constexpr int captionLine = 20;
constexpr int headingHeight = 40;
constexpr int tableLine = 16;

/// Whether the widgets of one row can show the other.
bool haveSameShape(const Row& a, const Row& b) {
    const auto sameCell = [](const Cell& x, const Cell& y) { return x.kind == y.kind && x.name == y.name; };
    return a.kind == b.kind && a.caption.field == b.caption.field && a.caption.label == b.caption.label &&
           std::ranges::equal(a.cells, b.cells, sameCell);
}

bool lookAlike(const Row& a, const Row& b) {
    const auto sameCell = [](const Cell& x, const Cell& y) {
        return std::tie(x.text, x.placeholder, x.options, x.selected, x.enabled, x.primary) ==
               std::tie(y.text, y.placeholder, y.options, y.selected, y.enabled, y.primary);
    };
    return a.message == b.message && a.severity == b.severity && a.caption.unit == b.caption.unit &&
           a.caption.help == b.caption.help && std::ranges::equal(a.cells, b.cells, sameCell);
}

void showOptions(juce::ComboBox& box, const Cell& cell) {
    bool same = box.getNumItems() == std::ssize(cell.options);
    for (int i = 0; same && i < box.getNumItems(); ++i) {
        same = box.getItemText(i) == juce::String(cell.options[i]);
    }
    if (!same) {
        box.clear(juce::dontSendNotification);
        for (const std::string& option : cell.options) {
            box.addItem(option.empty() ? " " : option, box.getNumItems() + 1);
        }
    }
    box.setSelectedItemIndex(cell.selected, juce::dontSendNotification);
}

} // namespace

class FormView::RowView : public juce::Component, public juce::SettableTooltipClient {
public:
    RowView(FormView& form, Row first) : owner(form), row(std::move(first)) {
        for (std::size_t i = 0; i < row.cells.size(); ++i) {
            widgets.push_back(makeWidget(i));
            addAndMakeVisible(*widgets.back());
        }
        update();
    }

    ~RowView() override { busy = true; } // a field that loses the focus now must not commit

    const Row& content() const { return row; }
    bool isBusy() const { return busy; }
    bool isInUse() const {
        return touched || std::ranges::any_of(widgets, [](const auto& widget) {
                   const auto* box = dynamic_cast<const juce::ComboBox*>(widget.get());
                   return box != nullptr && box->isPopupActive();
               });
    }

    /// Plain for a row that has no problem. A note is never one, whatever its colour.
    Severity fault() const {
        return typingProblem.isNotEmpty() ? Severity::error
               : row.kind == Row::Kind::note || row.severity < Severity::warning || row.message.empty()
                   ? Severity::plain
                   : row.severity;
    }
    bool isMistyped() const { return typingProblem.isNotEmpty(); }
    juce::String problem() const { return isMistyped() ? typingProblem : juce::String(row.message); }

    /// Empty for a row with nothing to click or type in.
    std::string key() const {
        if (row.cells.empty() || row.cells[0].kind == Cell::Kind::readout) {
            return {};
        }
        const std::string names = row.caption.field + row.caption.label;
        return names.empty() ? row.cells[0].text : names;
    }

    /// True if anything visible changed.
    bool show(Row next) {
        // What was typed may differ from the value that came of it, as "0,50" from "0.5".
        const bool changed = std::exchange(touched, false) || !lookAlike(row, next);
        row = std::move(next);
        if (changed) {
            update();
        }
        return changed;
    }

    int heightFor(int width) const {
        const int below = theme::paragraphHeight(message(), width);
        return controlsHeight() + (below > 0 ? below + theme::gap : 0);
    }

    void resized() override {
        auto area = getLocalBounds().withHeight(controlsHeight()).removeFromBottom(theme::controlHeight);
        if (row.kind == Row::Kind::heading) {
            for (std::size_t i = widgets.size(); i-- > 0;) {
                const int width = wholeTextWidth(theme::font(), row.cells[i].text) + 18;
                widgets[i]->setBounds(area.removeFromRight(width).reduced(0, 1));
                area.removeFromRight(theme::gap);
            }
            return;
        }
        if (!isStacked() && !row.caption.label.empty()) {
            area.removeFromLeft(isSwitch() ? area.getWidth() - 40 : labelWidthFor(getWidth()));
        }
        for (std::size_t i = 0; i < widgets.size(); ++i) {
            const int left = static_cast<int>(widgets.size() - i);
            widgets[i]->setBounds(area.removeFromLeft((area.getWidth() - (left - 1) * theme::gap) / left));
            area.removeFromLeft(theme::gap);
        }
    }

    void paint(juce::Graphics& g) override {
        if (row.kind == Row::Kind::heading) {
            paintHeading(g);
        } else if (row.kind == Row::Kind::field) {
            paintCaption(g);
        }
        g.setColour(theme::colourOf(row.severity));
        theme::drawParagraph(g, message(), getLocalBounds().withTrimmedTop(controlsHeight() + 3));
    }

private:
    static int labelWidthFor(int width) { return std::max(labelWidth, width * 43 / 100); }

    /// The text that takes room in the row itself.
    juce::String message() const {
        return row.kind == Row::Kind::note || row.severity < Severity::warning ? row.message : "";
    }
    std::string help() const {
        return fault() == Severity::plain || isMistyped() ? row.caption.help : row.message;
    }
    bool isSwitch() const { return row.cells.size() == 1 && row.cells[0].kind == Cell::Kind::toggle; }
    /// Several controls need the whole width, so their caption goes above them.
    bool isStacked() const { return row.cells.size() > 1 && !row.caption.label.empty(); }

    bool isTableLine() const {
        return row.caption.label.empty() && row.cells.size() > 1 &&
               std::ranges::all_of(row.cells,
                                   [](const Cell& cell) { return cell.kind == Cell::Kind::readout; });
    }

    int controlsHeight() const {
        if (isTableLine()) {
            return tableLine;
        }
        if (row.kind == Row::Kind::field) {
            return theme::controlHeight + (isStacked() ? captionLine : 0);
        }
        return row.kind == Row::Kind::heading ? headingHeight : 0;
    }

    void paintHeading(juce::Graphics& g) const {
        if (getY() > owner.headroom) {
            g.setColour(theme::outline);
            g.fillRect(0, 6, getWidth(), 1);
        }
        const int right = widgets.empty() ? getWidth() : widgets.front()->getX() - theme::gap;
        g.setColour(theme::text);
        g.setFont(theme::boldFont(15));
        g.drawFittedText(row.caption.label, 0, headingHeight - theme::controlHeight, right,
                         theme::controlHeight, juce::Justification::centredLeft, 1);
    }

    void paintCaption(juce::Graphics& g) const {
        if (row.caption.label.empty() || widgets.empty()) {
            return;
        }
        const juce::Rectangle<int> area =
            isStacked() ? juce::Rectangle(getWidth(), captionLine)
                        : juce::Rectangle(widgets.front()->getX() - 4, theme::controlHeight);
        const std::string unit = row.caption.unit.empty() ? "" : " (" + row.caption.unit + ")";
        g.setColour(theme::colourOf(fault()));
        g.setFont(theme::font());
        g.drawFittedText(row.caption.label + unit, area, juce::Justification::centredLeft, 1, 0.7F);
    }

    /// Runs a cell's callback, and shows what it throws.
    template <typename Callback, typename Value>
    bool attempt(const Callback& callback, const Value& value) {
        if (busy || !callback) {
            return true;
        }
        const juce::ScopedValueSetter running(busy, true);
        touched = true;
        try {
            std::invoke(Callback(callback), value); // a copy, as the call may replace the row
        } catch (const InputError& error) {
            setTypingProblem(plainText(error.problem()));
            return false;
        }
        setTypingProblem({});
        return true;
    }

    void setTypingProblem(const juce::String& problem) {
        if (std::exchange(typingProblem, problem) == problem) {
            return;
        }
        markFaults();
        owner.resized();
        if (owner.onHeightChange) {
            owner.onHeightChange();
        }
        repaint();
    }

    std::unique_ptr<juce::Component> makeWidget(std::size_t i) {
        switch (row.cells[i].kind) {
        case Cell::Kind::number:
        case Cell::Kind::text: {
            auto field = std::make_unique<ExactField>();
            field->setPrefix(row.cells[i].name);
            field->onCommit = [this, i](const std::string& text) {
                return attempt(row.cells[i].onText, text);
            };
            field->onRevert = [this] { setTypingProblem({}); };
            return field;
        }
        case Cell::Kind::choice: {
            auto box = std::make_unique<juce::ComboBox>();
            box->onChange = [this, i, self = box.get()] {
                attempt(row.cells[i].onSelect, self->getSelectedItemIndex());
            };
            return box;
        }
        case Cell::Kind::toggle: {
            auto toggle = std::make_unique<juce::ToggleButton>();
            toggle->onClick = [this, i, self = toggle.get()] {
                attempt(row.cells[i].onSelect, self->getToggleState() ? 1 : 0);
            };
            return toggle;
        }
        case Cell::Kind::button: {
            auto button = std::make_unique<juce::TextButton>();
            button->onClick = [this, i] { attempt(row.cells[i].onSelect, 0); };
            return button;
        }
        case Cell::Kind::meter:
            return std::make_unique<MeterView>();
        case Cell::Kind::readout:
            break;
        }
        auto label = std::make_unique<juce::Label>();
        label->setFont(theme::font());
        label->setBorderSize({0, 1, 0, 0});
        return label;
    }

    void update() {
        setTooltip(help());
        setTitle(row.kind == Row::Kind::note ? row.message : row.caption.label);
        setDescription(row.message);
        for (std::size_t i = 0; i < widgets.size(); ++i) {
            updateWidget(*widgets[i], row.cells[i]);
        }
        markFaults();
        resized();
        repaint();
    }

    void updateWidget(juce::Component& widget, const Cell& cell) const {
        const std::string detail = cell.kind == Cell::Kind::button ? cell.text : cell.name;
        theme::describe(widget, juce::String(row.caption.label + " " + detail).trim(), help());
        widget.setComponentID(cell.name.empty() ? row.caption.field : row.caption.field + "." + cell.name);
        widget.setEnabled(cell.enabled);
        if (auto* field = dynamic_cast<ExactField*>(&widget)) {
            field->setTextToShowWhenEmpty(cell.placeholder, theme::dimText.withAlpha(0.7F));
            field->show(cell.text);
        } else if (auto* box = dynamic_cast<juce::ComboBox*>(&widget)) {
            showOptions(*box, cell);
        } else if (auto* toggle = dynamic_cast<juce::ToggleButton*>(&widget)) {
            toggle->setToggleState(cell.selected != 0, juce::dontSendNotification);
        } else if (auto* button = dynamic_cast<juce::TextButton*>(&widget)) {
            button->setButtonText(cell.text);
            theme::setPrimary(*button, cell.primary);
        } else if (auto* meter = dynamic_cast<MeterView*>(&widget)) {
            meter->show(cell.selected, cell.text);
        } else if (auto* label = dynamic_cast<juce::Label*>(&widget)) {
            label->setText(cell.text, juce::dontSendNotification);
        }
    }

    void markFaults() {
        for (const auto& widget : widgets) {
            if (auto* field = dynamic_cast<ExactField*>(widget.get())) {
                field->setFaulty(typingProblem.isNotEmpty() || row.severity == Severity::error);
            }
        }
    }

    FormView& owner;
    Row row;
    juce::String typingProblem;
    bool busy = false;
    bool touched = false;
    std::vector<std::unique_ptr<juce::Component>> widgets;
};

class FormView::ProblemStrip : public juce::Component {
public:
    static int heightFor(const juce::String& problem, int width) {
        return theme::paragraphHeight(problem, width - 2 * theme::margin) + 2 * theme::gap + 2;
    }

    void show(const juce::String& problem, Severity fault) {
        if (problem != getTitle() || fault != severity) {
            setTitle(problem);
            severity = fault;
            repaint();
        }
    }

    void paint(juce::Graphics& g) override {
        g.fillAll(theme::panel.interpolatedWith(theme::colourOf(severity), 0.13F));
        g.setColour(theme::colourOf(severity));
        g.fillRect(0, 0, 4, getHeight());
        theme::drawParagraph(g, getTitle(), getLocalBounds().reduced(theme::margin, theme::gap));
    }

private:
    Severity severity = Severity::plain;
};

FormView::FormView() : strip(std::make_unique<ProblemStrip>()) {
    strip->setAlwaysOnTop(true);
    strip->setComponentID("problem");
    addChildComponent(*strip);
}

FormView::~FormView() = default;

void FormView::show(Form form) {
    std::erase_if(retired, [](const auto& view) { return !view->isBusy(); });
    auto old = std::exchange(rows, {});
    bool changed = old.size() != form.rows.size();
    for (Row& row : form.rows) {
        const auto kept = std::ranges::find_if(
            old, [&](const auto& view) { return view && haveSameShape(view->content(), row); });
        if (kept == old.end()) {
            rows.push_back(std::make_unique<RowView>(*this, std::move(row)));
            addAndMakeVisible(*rows.back());
            changed = true;
        } else {
            changed = (*kept)->show(std::move(row)) || changed || kept - old.begin() != std::ssize(rows);
            rows.push_back(std::move(*kept));
        }
    }
    for (auto& view : old) {
        if (view) {
            view->setVisible(false);
            retired.push_back(std::move(view));
        }
    }
    if (changed) {
        resized();
    }
}

int FormView::heightFor(int width) const {
    const RowView* faulty = faultiestRow();
    int height = headroom + theme::margin +
                 (faulty != nullptr ? ProblemStrip::heightFor(faulty->problem(), width) : 0);
    for (const auto& row : rows) {
        height += row->heightFor(width - 2 * theme::margin) + theme::gap;
    }
    return height;
}

juce::Rectangle<int> FormView::areaOf(const std::string& field) const {
    const auto match = [&](const auto& row) { return fieldMatch(row->content().caption.field, field); };
    const auto best = std::ranges::max_element(rows, {}, match);
    return best == rows.end() || match(*best) == 0 ? juce::Rectangle<int>() : (*best)->getBounds();
}

std::optional<std::pair<std::string, int>> FormView::rowAt(int y) const {
    const auto found = std::ranges::find_if(
        rows, [y](const auto& row) { return row->getBottom() + theme::gap > y && !row->key().empty(); });
    return found == rows.end() ? std::nullopt : std::optional(std::pair((*found)->key(), (*found)->getY()));
}

std::optional<std::pair<std::string, int>> FormView::rowInUse() const {
    const auto found = std::ranges::find_if(rows, [](const auto& row) { return row->isInUse(); });
    return found == rows.end() ? std::nullopt : std::optional(std::pair((*found)->key(), (*found)->getY()));
}

std::optional<int> FormView::topOf(const std::string& key) const {
    const auto hasKey = [&](const auto& row) { return row->key() == key; };
    return std::ranges::count_if(rows, hasKey) == 1
               ? std::optional((*std::ranges::find_if(rows, hasKey))->getY())
               : std::nullopt;
}

const FormView::RowView* FormView::faultiestRow() const {
    const auto worst = std::ranges::max_element(
        rows, {}, [](const auto& row) { return std::pair(row->isMistyped(), row->fault()); });
    return worst == rows.end() || (*worst)->fault() == Severity::plain ? nullptr : worst->get();
}

void FormView::setVisibleArea(juce::Rectangle<int> area) {
    visibleArea = area;
    placeStrip();
}

void FormView::placeStrip() {
    const RowView* faulty = faultiestRow();
    strip->setVisible(faulty != nullptr);
    if (faulty != nullptr) {
        const auto seen = visibleArea.value_or(getLocalBounds());
        const int height = ProblemStrip::heightFor(faulty->problem(), getWidth());
        const juce::Rectangle foot(0, seen.getBottom() - height, getWidth(), height);
        // It must not hide the value that is being mended.
        const bool hidesIt = foot.intersects(faulty->getBounds()) && faulty->hasKeyboardFocus(true);
        strip->setBounds(hidesIt ? foot.withY(seen.getY()) : foot);
        strip->show(faulty->problem(), faulty->fault());
    }
}

void FormView::paint(juce::Graphics& g) {
    for (const auto& row : rows) {
        if (row->fault() != Severity::plain) {
            g.setColour(theme::colourOf(row->fault()));
            g.fillRect(0, row->getBottom() - theme::controlHeight, 4, theme::controlHeight);
        }
    }
}

void FormView::resized() {
    const int width = getWidth() - 2 * theme::margin;
    int top = headroom;
    for (const auto& row : rows) {
        row->setBounds(theme::margin, top, width, row->heightFor(width));
        top = row->getBottom() + theme::gap;
    }
    placeStrip();
    repaint();
}

} // namespace hushfield::editor
