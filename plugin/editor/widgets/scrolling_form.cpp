#include "editor/widgets/form_view.h"

namespace hushfield::editor {

ScrollingForm::ScrollingForm() {
    setViewedComponent(&view, false);
    setScrollBarsShown(true, false);
    setWantsKeyboardFocus(false);
    view.onHeightChange = [this] { resized(); };
}

void ScrollingForm::show(Form form) {
    show(std::move(form), isMouseOver(true) ? std::optional(getMouseXYRelative().y) : std::nullopt);
}

void ScrollingForm::show(Form form, std::optional<int> pointerY) {
    const int scrolled = getViewPositionY();
    auto held = view.rowInUse();
    if (held) {
        usedRow = held->first;
        usedPointerY = pointerY;
    } else if (const auto usedTop = usedRow ? view.topOf(*usedRow) : std::nullopt;
               usedTop && pointerY && *pointerY == usedPointerY.value_or(*pointerY)) {
        held = {*usedRow, *usedTop};
        usedPointerY = pointerY;
    } else if (pointerY) {
        usedRow.reset();
        held = view.rowAt(scrolled + *pointerY);
    }
    view.show(std::move(form));
    const auto top = held ? view.topOf(held->first) : std::nullopt;

    // Counted from the first row. Where that would be above it, blank space makes up the rest.
    const int wanted = scrolled - view.headroom + (top ? *top - held->second : 0);
    const int headroom = top ? std::max(0, -wanted) : 0;
    const int position = std::max(0, wanted);
    heldHeight = top ? position + getHeight() : 0;
    if (std::exchange(view.headroom, headroom) != headroom) {
        view.resized();
    }
    resized();
    setViewPosition(0, position);
}

void ScrollingForm::scrollTo(const std::string& field) {
    const auto area = view.areaOf(field);
    if (!area.isEmpty() && !getViewArea().withTrimmedBottom(getHeight() / 5).contains(area)) {
        setViewPosition(0, area.getY() - getHeight() / 3);
    }
}

void ScrollingForm::resized() {
    // The scroll bar lies in the form's margin, so that rows keep their width when it appears.
    view.setSize(getWidth(), std::max({view.heightFor(getWidth()), heldHeight, getHeight()}));
    Viewport::resized();
}

void ScrollingForm::visibleAreaChanged(const juce::Rectangle<int>& area) {
    view.setVisibleArea(area);
}

} // namespace hushfield::editor
